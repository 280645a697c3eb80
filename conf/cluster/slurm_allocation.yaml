# Workers on every node of the SLURM job that the driver is in, started by srun. See jobs/allocation.sbatch.
kind: slurm_allocation
workers: null            # null: one for each of the job's cores
setup: []                # shell commands that each node runs first, such as "module load gcc"
python: null             # of the workers; null: at the same path as the driver's
wrapper: null            # a command that Python is run through, such as "apptainer exec image.sif"
interface: null          # the network that the nodes share, such as ib0; null: by the driver's host name
driver_interface: null   # in place of interface, for the driver
node_interface: null     # in place of interface, for the workers
host: null               # the name or address at which the workers reach the driver
ports: null              # for the driver to listen on, such as 8786 or 8700-8799; null: any
