"""The `certify` command."""

import sys
from argparse import Namespace

from advsearch.cli.output import answer, check_output
from advsearch.model.numbers import decimal_text, fraction_text
from advsearch.model.storage import layout, write_text
from advsearch.proofs.certify import certify
from advsearch.searching.folder import claim_of
from advsearch.views.words import command_text, ratio_text


def main(args: Namespace) -> int:
    check_output(args.output)
    certificate = certify(args.parts, lambda line: print(line, file=sys.stderr, flush=True))
    write_text(args.output, layout(certificate.document()) + "\n")
    ratio, bound = claim_of(certificate.instance), certificate.lower_bound
    subject = f"least ratio of any coverage instance on {args.parts} parts"
    lines = [f"The {subject} is {ratio_text(ratio)}."]
    if not certificate.optimal:
        interval = f"[{decimal_text(bound, down=True)}, {decimal_text(ratio)}]"
        lines = [
            f"INTERVAL ONLY: the {subject} lies in {interval}.",
            f"The lower end, {fraction_text(bound)}, is proved. The upper end is the best instance found.",
        ]
    record = {"ratio": ratio, "lower_bound": bound, "optimal": certificate.optimal, "output": args.output}
    answer(args, record, *lines, f"To check it: {command_text('verify', args.output)}")
    return 0 if certificate.optimal else 1
