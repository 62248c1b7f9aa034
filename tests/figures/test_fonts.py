"""Labels in scripts that Matplotlib's own font lacks."""

import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from epiecon.figures import fonts


def make_font(path, characters):
    """A font that draws each of the characters as a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    glyph = pen.glyph()
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap({ord(character): "triangle" for character in characters})
    builder.setupGlyf({".notdef": glyph, "triangle": glyph})
    builder.setupHorizontalMetrics({".notdef": (900, 0), "triangle": (900, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def installed(monkeypatch):
    """The paths of the system's fonts, of which there are none at first."""
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    yield paths
    fonts._fonts_for.cache_clear()
    fonts._note_once.cache_clear()


@pytest.mark.parametrize("has_font", [True, False])
def test_a_font_that_has_them_or_one_note(cli, tmp_path, caplog, installed, has_font):
    if has_font:
        make_font(tmp_path / "a.ttf", "老人若者")
        installed.append(str(tmp_path / "a.ttf"))
    (tmp_path / "a.csv").write_text("label,r0\n老人,2\n若者 é,3\n", encoding="utf-8")
    outputs = ("--figure", tmp_path / "a.png", "--report", tmp_path / "a.html")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        run = cli("sweep", "--table", tmp_path / "a.csv", "--allocation", "myopic", "--workers", 1, *outputs)
    assert run.code == 0
    assert caplog.text.count("no installed font has the characters '人老者若'") == (0 if has_font else 1)
