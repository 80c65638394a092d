"""Finding out whether a launcher started this process, without importing MPI when none did."""

import os

from seqtrawl.errors import SeqtrawlError
from seqtrawl.parallel.team import Team

# Where MPICH and Intel MPI, Open MPI, MVAPICH and srun say how many processes they started.
SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


class OtherRankFailedError(SeqtrawlError):
    """Another rank failed, and has printed why."""


def launched_ranks() -> int:
    """How many copies of this process a launcher started."""
    sizes = (os.environ.get(name, "") for name in SIZE_VARIABLES)
    return next((int(size) for size in sizes if size.isdigit()), 1)


def start_team(threads: int | None) -> Team:
    """This process's threads, joined with those of the other ranks if there are any."""
    expected = launched_ranks()
    if expected == 1:
        return Team(threads)
    try:
        from seqtrawl.parallel.ranks import RankTeam
    except (ImportError, RuntimeError) as error:
        raise SeqtrawlError(
            f"launched as {expected} ranks, but MPI does not load ({str(error).splitlines()[0]}); "
            "install seqtrawl[mpi] for the site's MPI, or seqtrawl[mpich]"
        ) from error
    team = RankTeam(threads)
    if team.size != expected:
        raise SeqtrawlError(
            f"the launcher started {expected} processes, but each is alone in its own MPI world; "
            "use `srun --mpi=pmi2`, or the mpiexec of the MPI library that mpi4py loads"
        )
    return team
