"""A tune's own melody: the consensus of its performances, and how each one lies on it.

>>> sung = [performance(notes) for notes in verses]
>>> template = consensus(sung).template
>>> form(sung[0], template, align(sung[0], template))
'A B B C'
"""

from tercio.templates.alignment import Alignment, align
from tercio.templates.building import Consensus, consensus
from tercio.templates.comparison import compare
from tercio.templates.forms import form
from tercio.templates.model import Performance, Template, performance, steadied, written_template
from tercio.templates.search import Found, find

__all__ = [
    "Alignment",
    "Consensus",
    "Found",
    "Performance",
    "Template",
    "align",
    "compare",
    "consensus",
    "find",
    "form",
    "performance",
    "steadied",
    "written_template",
]
