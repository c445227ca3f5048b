"""The `certify` command."""

from argparse import Namespace

from advsearch.cli.output import answer, tell
from advsearch.model.numbers import decimal_text, fraction_text, ratio_text
from advsearch.proofs.certify import certify
from advsearch.views.words import command_text


def main(args: Namespace) -> int:
    proof = certify(args.parts, output=args.output, progress=tell)
    subject = f"least ratio of any coverage instance on {args.parts} parts"
    lines = [f"The {subject} is {ratio_text(proof.ratio)}."]
    if not proof.optimal:
        interval = f"[{decimal_text(proof.lower_bound, down=True)}, {decimal_text(proof.ratio)}]"
        lines = [
            f"INTERVAL ONLY: the {subject} lies in {interval}.",
            f"The lower end, {fraction_text(proof.lower_bound)}, is proved.",
            "The upper end is the best instance found.",
        ]
    record = {"ratio": proof.ratio, "lower_bound": proof.lower_bound, "optimal": proof.optimal}
    answer(
        args, record | {"output": args.output}, *lines, f"To check it: {command_text('verify', args.output)}"
    )
    return 0 if proof.optimal else 1
