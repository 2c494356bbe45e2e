"""Query by melody: ours (``search``) and the modified Needleman-Wunsch of Pikrakis, Kroher and Díaz-Báñez (2016)."""

from tercio.queries.archive import Archive, Hit, build_archive
from tercio.queries.pikrakis2016 import pikrakis2016_search
from tercio.queries.ranking import search
from tercio.queries.tunes import search_tune

__all__ = ["Archive", "Hit", "build_archive", "pikrakis2016_search", "search", "search_tune"]
