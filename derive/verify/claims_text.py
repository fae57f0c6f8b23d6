"""The reading of a paper, written out as a claims file to edit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

import yaml

from derive.files import MARK
from derive.model.records import Setting
from derive.verify.claims import Claim, Claims, PrintedTable, Source

Entry = dict[str, object]


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", "".join(text), "'" if "\\" in text else None)


_Dumper.add_multi_representer(str, _Dumper.represent_text)
_Dumper.add_representer(str, _Dumper.represent_text)


def claims_text(claims: Claims) -> str:
    """A claims file that gives the same verdicts as the claims."""
    shared = _shared(claims.claims)
    document: Entry = {"format": 1, "title": claims.title, "notes": list(claims.notes), "definitions": shared}
    document["claims"] = [_claim(claim, shared) for claim in claims.claims]
    document["tables"] = list(map(_table, claims.tables))
    text = yaml.dump(
        _filled(document), Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=116
    )
    return f"# {MARK}. Edit it, then run: derive verify MODEL THIS_FILE\n{text}"


def _shared(claims: Sequence[Claim]) -> dict[str, str]:
    """The definitions that can stand at the top: of one meaning, and of the paper's own numerators and denominators."""
    meanings = defaultdict(set)
    for claim in claims:
        for name, source in claim.definitions.items():
            meanings[name].add(source.text)
    return {
        name: min(texts)
        for name, texts in meanings.items()
        if len(texts) == 1 and name[0] in "ND" and "^" not in name and len(min(texts)) > 30
    }


def _filled(entry: Entry) -> Entry:
    return {key: value for key, value in entry.items() if value}


def _text(source: Source | None) -> str:
    return source.text if source else ""


def _settings(settings: Sequence[Setting]) -> dict[str, str]:
    return {setting.name: setting.text for setting in settings}


def _claim(claim: Claim, shared: Mapping[str, str]) -> Entry:
    entry: Entry = {"id": claim.id, "line": claim.line, "equation": claim.equation, "quantity": claim.quantity.text}
    entry |= {"formula": _text(claim.formula), "value": _text(claim.value), "at": _settings(claim.at)}
    entry["definitions"] = {name: source.text for name, source in claim.definitions.items() if name not in shared}
    flags = {name: getattr(claim, name) for name in ("particular", "arbitrary", "extracted", "approximate", "aside")}
    remarks = {name: getattr(claim, name) for name in ("printed", "unchecked", "doubt", "note")}
    return _filled(entry | flags | remarks)


def _table(table: PrintedTable) -> Entry:
    entry: Entry = {"id": table.id, "line": table.line, "quantity": table.quantity.text, "vary": table.vary}
    entry |= {"at": _settings(table.at), "columns": list(map(_settings, table.columns)), "extracted": True}
    rows = [[first, *(_text(cell.value) if cell else "-" for cell in cells)] for first, cells in table.rows]
    doubt = next((cell.doubt for cell in table.cells if cell.doubt), "")
    entry["definitions"] = {name: x.text for cell in table.cells[:1] for name, x in cell.definitions.items()}
    return _filled({**entry, "doubt": doubt, "note": table.note, "rows": rows})
