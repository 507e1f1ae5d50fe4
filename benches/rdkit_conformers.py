"""Prints the seconds that RDKit's plain distance geometry takes for one conformer of cholesterol."""

import time

from rdkit import Chem
from rdkit.Chem import rdDistGeom

CHOLESTEROL = "CC(C)CCC[C@@H](C)[C@H]1CC[C@H]2[C@@H]3CC=C4C[C@@H](O)CC[C@]4(C)[C@H]3CC[C@]12C"


def seconds_each(count: int) -> float:
    molecule = Chem.AddHs(Chem.MolFromSmiles(CHOLESTEROL))
    started = time.perf_counter()
    found = rdDistGeom.EmbedMultipleConfs(
        molecule, count, randomSeed=1, numThreads=1, useExpTorsionAnglePrefs=False, useBasicKnowledge=False
    )
    return (time.perf_counter() - started) / len(found)


print(min(seconds_each(50) for _ in range(3)))
