# Workers in SLURM jobs. They need the store and this Python at the same paths as the driver.
kind: slurm
workers: 16            # each takes one core
workers_per_job: 1
partition: null
account: null
walltime: "01:00:00"   # of each job; one that reaches it is replaced
memory: 2GB            # for each worker
interface: null        # the network that the driver and the nodes share, such as ib0; null: by the driver's host name
directives: []         # more sbatch options, such as --qos=low
setup: []              # shell commands that each job runs first, such as "module load gcc"
tls: true              # false lets anyone on the network run code as you
