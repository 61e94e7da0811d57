"""Files with a slip or two, for hypothesis to draw."""

import re

from hypothesis import strategies as st

WORDS = re.compile(r"([\s,]+)")
PIECES = ["", "0", "1", "2", "-1", "0.5", "1e308", "1e999", "9999", "NA", " ", "\n", *',;"#=[]é']
TOP_WORDS = 40


def damaged(data, files, near_the_top=False):
    """One or two words of one file are replaced."""
    name = data.draw(st.sampled_from(sorted(files)))
    words = WORDS.split(files[name])
    for _ in range(data.draw(st.integers(1, 2))):
        last = min(len(words), TOP_WORDS) if near_the_top else len(words)
        words[data.draw(st.integers(0, last - 1))] = data.draw(st.sampled_from(PIECES))
    return files | {name: "".join(words)}
