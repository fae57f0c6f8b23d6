"""Small PDFs written operator by operator. They imitate known habits of Word and MathType, which did not make them."""

import zlib


def stream(content, entries=""):
    return b"<<%s/Length %d>>stream\n%s\nendstream" % (entries.encode(), len(content), content)


def pdf(operators, fonts="", more=(), page="", packed=None):
    """A file of one page. The objects in `more` are numbered from 5."""
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 200]{page}/Contents 4 0 R/Resources<</Font<<{fonts}"
        "/R<</Subtype/Type1/BaseFont/Times-Roman>>/I<</Subtype/Type1/BaseFont/Times-Italic>>"
        "/S<</Subtype/Type1/BaseFont/Symbol>>>>>>>>".encode(),
        stream(packed or zlib.compress(operators.encode("latin-1")), "/Filter/FlateDecode"),
        *more,
    ]
    content, offsets = b"%PDF-1.4\n", []
    for number, body in enumerate(objects, 1):
        offsets.append(len(content))
        content += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    table = b"".join(b"%010d 00000 n \n" % offset for offset in offsets)
    count = len(objects) + 1
    ending = b"trailer<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF" % (count, len(content))
    return content + b"xref\n0 %d\n0000000000 65535 f \n" % count + table + ending


def put(font, size, x, y, codes, slant=0):
    """The operators that print a text, or codes of two bytes, at a place."""
    digits = codes.encode("latin-1").hex() if isinstance(codes, str) else "".join(f"{code:04x}" for code in codes)
    return f"BT /{font} {size} Tf 1 0 {slant} 1 {x} {y} Tm <{digits}> Tj ET\n"


def mapped_font(name, characters, width=550):
    """The font /M, whose ToUnicode table is object 5, and that table."""
    entries = "".join(f"<{code:04x}> <{text.encode('utf-16-be').hex()}>\n" for code, text in characters.items())
    table = f"begincmap {len(characters)} beginbfchar\n{entries}endbfchar endcmap"
    inner = f"<</Subtype/CIDFontType2/BaseFont/{name}/DW {width}/FontDescriptor<</FontBBox[0 0 1 1]>>>>"
    font = f"/M<</Subtype/Type0/BaseFont/{name}/Encoding/Identity-H/ToUnicode 5 0 R/DescendantFonts[{inner}]>>"
    return font, [stream(table.encode())]
