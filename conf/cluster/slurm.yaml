# Workers in SLURM jobs, which a driver submits and replaces. They need the store at the same path as the driver.
kind: slurm
workers: 16              # each takes one core
workers_per_job: 1
partition: null
account: null
walltime: "01:00:00"     # of each job; one that reaches it is replaced
memory: 2GB              # for each worker
memory_request: per_job  # how sbatch is asked for it: per_job (--mem), per_cpu (--mem-per-cpu) or none
directives: []           # more sbatch options, such as --qos=low
setup: []                # shell commands that each job runs first, such as "module load gcc"
python: null             # on the nodes; null: at the same path as the driver's
wrapper: null            # a command that Python is run through, such as "apptainer exec image.sif"
interface: null          # the network that the driver and the nodes share, such as ib0; null: by the driver's host name
driver_interface: null   # in place of interface, on the driver's machine
node_interface: null     # in place of interface, on the nodes
host: null               # the name or address at which the nodes reach the driver
ports: null              # for the driver to listen on, such as 8786 or 8700-8799; null: any
tls: true                # false lets anyone on the network run code as you
