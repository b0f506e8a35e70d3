<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-skbd-trial">
    <comment>SKBD trial</comment>
    <icon name="skbd-desktop"/>
    <glob pattern="*.skbd"/>
  </mime-type>
</mime-info>
