"""The manual, shown from its own Markdown files."""

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextFormat, QTextTable
from PySide6.QtWidgets import QTextBrowser, QWidget

from ...bundled import MANUAL
from ..base.theme import colour
from ..widgets.basics import Dialog, NameList, column, row
from ..widgets.forms import line

_CONTENTS = "README.md"
_PICTURE_WIDTH = 720


def _pages() -> dict[str, str]:
    """The title of each page by its file's name, in the order of the contents page."""
    links = re.findall(r"\[([^\]]+)\]\(([\w-]+\.md)\)", (MANUAL / _CONTENTS).read_text(encoding="utf-8"))
    return {_CONTENTS: "Contents"} | {name: title for title, name in links}


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        ratio = self.devicePixelRatioF()
        image = QImage(str(MANUAL / QUrl(name).path()))
        image = image.scaledToWidth(
            round(min(_PICTURE_WIDTH, image.width()) * ratio), Qt.TransformationMode.SmoothTransformation
        )
        image.setDevicePixelRatio(ratio)
        return image

    def show_markdown(self, text: str) -> None:
        document = self.document()
        document.setMarkdown(text)
        document.setDocumentMargin(18)
        for table in (frame for frame in document.rootFrame().childFrames() if isinstance(frame, QTextTable)):
            style = table.format()
            style.setCellPadding(5)
            style.setBorderBrush(colour("border"))
            style.setTopMargin(6)
            style.setBottomMargin(6)
            table.setFormat(style)
        block = document.begin()
        while block.isValid():
            style_of_block = block.blockFormat()
            if style_of_block.headingLevel():
                style_of_block.setTopMargin(18)
                style_of_block.setBottomMargin(4)
            elif style_of_block.hasProperty(QTextFormat.Property.BlockCodeFence):
                style_of_block.setBackground(colour("window"))
            QTextCursor(block).setBlockFormat(style_of_block)
            block = block.next()
        self.verticalScrollBar().setValue(0)


class Manual(Dialog):
    """It stays open beside the main window. It follows links among its own pages, and no others."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "SKBD Desktop manual")
        self.pages, self.browser = _pages(), _Browser()
        self.contents = NameList("Pages of the manual", self.pages.values())
        self.texts = {name: (MANUAL / name).read_text(encoding="utf-8") for name in self.pages}
        self.search = line("Search the manual", placeholder="Search")
        self.contents.setFixedWidth(250)
        self.browser.setAccessibleName("The page")
        self.browser.setOpenLinks(False)
        self.setLayout(layout := row(column(self.search, self.contents), (self.browser, 1)))
        layout.setContentsMargins(10, 10, 10, 10)
        self.contents.currentRowChanged.connect(self._show)
        self.browser.anchorClicked.connect(lambda url: self.go(url.fileName()))
        self.search.returnPressed.connect(self._find_next)
        self.search.textChanged.connect(self._filter)
        self.resize_on_screen(1100, 760)
        self.go(_CONTENTS)

    def go(self, name: str) -> None:
        if name in self.pages:
            self.contents.setCurrentRow(list(self.pages).index(name))

    def _show(self, index: int) -> None:
        self.browser.show_markdown(list(self.texts.values())[index])
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)
        self.browser.find(self.search.text())

    def _find_next(self) -> None:
        if not self.browser.find(self.search.text()):
            self._show(self.contents.currentRow())

    def _filter(self, words: str) -> None:
        found = [
            index for index, text in enumerate(self.texts.values()) if words.casefold() in text.casefold()
        ]
        for index in range(len(self.texts)):
            self.contents.setRowHidden(index, index not in found)
        if found and self.contents.currentRow() not in found:
            self.contents.setCurrentRow(found[0])
        self._show(self.contents.currentRow())
