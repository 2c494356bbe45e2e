"""Query by melody: ours (``search``) and the modified Needleman-Wunsch of Pikrakis, Kroher and Díaz-Báñez (2016)."""

from tercio.query.archive import Archive, Hit, build_archive
from tercio.query.pikrakis2016 import pikrakis2016_search
from tercio.query.ranking import search

__all__ = ["Archive", "Hit", "build_archive", "pikrakis2016_search", "search"]
