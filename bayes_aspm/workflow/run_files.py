"""The names of all that belongs to a run. docs/results.md describes each."""

from itertools import chain

from bayes_aspm.inference.storage import POSTERIOR_FILE
from bayes_aspm.workflow.earlier import Results
from bayes_aspm.workflow.findings_files import STUDIES, files_of

REPORT_FILE, SUSTAINABILITY_FILE, REFITS_FOLDER = "report.html", "sustainability.csv", "refits"
FIT_FILES = [POSTERIOR_FILE, "summary.csv", "trajectories.csv", "diagnostics.json", REPORT_FILE]
RUN = Results("run", FIT_FILES, [SUSTAINABILITY_FILE, REFITS_FOLDER, *chain(*map(files_of, STUDIES))])
