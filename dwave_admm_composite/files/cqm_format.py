"""Load what ``ConstrainedQuadraticModel.to_file`` writes."""

import copy
import io
import json
import zipfile

import dimod

from .unpacking import check_size

CQM_MAGIC = b"DIMODCQM"
CONSTRAINT_PREFIX = "constraints/"
CONSTRAINT_SUFFIX = "/lhs"


def load_cqm(content: bytes) -> dimod.ConstrainedQuadraticModel:
    """Return the saved model, with its constraints in their saved order."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            labels = _checked_labels(archive)
        return _reordered(dimod.ConstrainedQuadraticModel.from_file(content), labels)
    except MemoryError:
        raise
    except Exception as error:  # Damage surfaces as almost any type, by where it lies.
        raise ValueError(f"cannot read this dimod CQM file: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    return str(error) if type(error) is ValueError else f"it is truncated or corrupt ({error})"


def _checked_labels(archive: zipfile.ZipFile) -> list[object]:
    """Check the archive before dimod's compiled code sees it, and list its constraints."""
    check_size(sum(member.file_size for member in archive.infolist()))
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"bad checksum in {damaged}")
    labels = [
        name.removeprefix(CONSTRAINT_PREFIX).removesuffix(CONSTRAINT_SUFFIX)
        for name in archive.namelist()
        if name.startswith(CONSTRAINT_PREFIX) and name.endswith(CONSTRAINT_SUFFIX)
    ]
    for label in labels:
        if "/" in label:
            raise ValueError(f"dimod cannot load the constraint label {label}, which has a '/'")
    return [dimod.variables.deserialize_variable(json.loads(label)) for label in labels]


def _reordered(
    cqm: dimod.ConstrainedQuadraticModel, labels: list[object]
) -> dimod.ConstrainedQuadraticModel:
    """Undo dimod's shuffle of the constraints, which differs by process and so defeats a seed."""
    if list(cqm.constraints) == labels:
        return cqm
    # A copy keeps bounds on binaries, which a model built afresh could not have.
    ordered = copy.deepcopy(cqm)
    ordered.REAL_INTERACTIONS = True
    for label in reversed(list(ordered.constraints)):
        ordered.remove_constraint(label)
    for label in labels:
        _append_constraint(ordered, label, cqm.constraints[label])
    return ordered


def _append_constraint(
    cqm: dimod.ConstrainedQuadraticModel, label: object, constraint: dimod.sym.Comparison
) -> None:
    source = constraint.lhs
    terms = [*source.iter_linear(), *source.iter_quadratic(), (source.offset,)]
    cqm.add_constraint_from_iterable(terms, constraint.sense, constraint.rhs, label)
    target = cqm.constraints[label].lhs
    target.mark_discrete(source.is_discrete())
    if source.is_soft():
        target.set_weight(source.weight(), source.penalty())
