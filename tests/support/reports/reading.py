"""Read a report as its reader sees it."""

import base64
import html
import re

from naadsm_dist.analysis.report import answer
from naadsm_dist.analysis.report.conditions import Conditions
from naadsm_dist.analysis.report.grounds import grounds_of, warnings_of
from naadsm_dist.analysis.report.standing import Standing
from naadsm_dist.analysis.report.study import Study

JARGON = re.compile(
    r"\b(iterations?|units?|evp+i|prcc|sobol|morris|lhs|design|kernel|censored|percentile|standard error|regret|nan|"
    r"null|true|false|variance|store)\b|[a-z]_[a-z]|[a-z]\.[a-z]|[=≥±~{}\[\]]|\d ?(k|M|bn)\b|\de[-+]?\d",
    re.IGNORECASE,
)


def _without_tags(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup.replace("<wbr>", ""))).split())


def _with_pictures_text(match):
    picture = base64.b64decode(match[2]).decode()
    return f"{match[1]} {' | '.join(re.findall(r'<text[^>]*>(.*?)</text>', picture, re.DOTALL))}"


def words_of(page):
    """All that a reader can see of a page before its provenance, with the text of its pictures."""
    body = page.partition("<body>")[2].partition('<details id="provenance">')[0]
    return _without_tags(re.sub(r'<img alt="([^"]*)" src="[^,]*,([^"]*)">', _with_pictures_text, body))


def folds_of(page):
    return re.findall(r"<details[^>]*>\s*<summary>([^<]*)</summary>\s", page)


class FirstLines:
    """The first page's sentences, without the seconds that drawing takes."""

    def __init__(self, results, outcomes=None, baseline=None):
        self.study = study = Study(results, baseline, outcomes)
        conditions = Conditions(study)
        self.standing = standing = Standing(study, conditions.favoured) if len(study.options) > 1 else None
        said = answer.of_several_options(study, standing, conditions) if standing else answer.of_one_option(study)
        self.headline, self.answer = said.headline, " ".join(said.sentences)
        self.conditions = " ".join(conditions.sentences())
        self.grounds = " ".join([*warnings_of(study), *grounds_of(study, standing)])
        every = " ".join([self.headline, self.answer, self.conditions, self.grounds])
        assert not JARGON.search(every), every
