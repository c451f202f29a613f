<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: LGPL-2.1-or-later -->
<gresources>
  <gresource prefix="/org/example/LapseGallery">
    <file>gallery-panel.ui</file>
    <file>gallery-window.ui</file>
    <file>style.css</file>
  </gresource>
</gresources>
