from pathlib import Path

from spack_repo.builtin.build_systems.cmake import CMakePackage

from spack.package import EnvironmentModifications, depends_on, version


class PetscSg(CMakePackage):
    """Sparse grids and tensor-product solvers for PETSc."""

    git = Path(__file__).resolve().parents[5].as_uri()  # the clone that holds this recipe

    version("main", branch="main")

    depends_on("c", type="build")
    depends_on("cmake@3.18:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("petsc@3.18: +shared +mpi +double ~complex +hypre")
    depends_on("hypre@2.23:")
    depends_on("mpi")
    depends_on("blas")
    depends_on("lapack")
    depends_on("fftw@3:")
    depends_on("suite-sparse")

    def cmake_args(self) -> list[str]:
        return [
            self.define("PETSC_DIR", self.spec["petsc"].prefix),
            self.define("PETSC_ARCH", ""),
            self.define("MPI_C_COMPILER", self.spec["mpi"].mpicc),
            self.define("CMAKE_INSTALL_LIBDIR", "lib"),
            self.define("PETSCSG_BUILD_EXAMPLES", False),
        ]

    def setup_run_environment(self, env: EnvironmentModifications) -> None:
        env.set("PETSCSG_LIBRARY", self.prefix.lib.join("libpetscsg.so"))  # for pip
