// The visible block of one signature. The data is written by skbd_desktop/reports/signing/pades_signer.py.

#import "theme.typ": *

#show: base-text.with(8pt)
#set page(width: data.width * 1pt, height: data.height * 1pt, margin: 0.5pt, fill: none)
#set par(leading: 0.4em)

// Shrinks the text until it fits its lines, so that a long name is never cut.
#let fitted(size, height, body) = layout(area => {
  let size = size
  while size > 3pt and measure(width: area.width, text(size: size, body)).height > height - 3pt { size -= 0.5pt }
  block(height: height, align(horizon, text(size: size, body)))
})

#block(
  width: 100%,
  height: 100%,
  fill: white,
  stroke: 0.7pt + accent,
  radius: 3pt,
  inset: (x: 7pt, y: 5pt),
  stack(
    fitted(8.5pt, 13pt, text(fill: accent, weight: 700, plain(data.meaning))),
    fitted(11.5pt, 19pt, semibold(plain(data.name))),
    fitted(7.5pt, 10pt, [Digitally signed #data.time]),
    fitted(6.5pt, 9pt, text(fill: quiet)[Certificate #data.fingerprint …]),
  ),
)
