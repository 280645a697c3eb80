# A SLURM job array, and a job that then finishes the store. The command submits them and returns.
kind: slurm_array
workers: 16              # the tasks that run at once; each takes one core
array_size: null         # the most tasks to submit; null: one for each block, or as many as the site allows
partition: null
account: null
walltime: "01:00:00"     # of each task
memory: 2GB              # for each task
memory_request: per_job  # how sbatch is asked for it: per_job (--mem), per_cpu (--mem-per-cpu) or none
directives: []           # more sbatch options, such as --qos=low
setup: []                # shell commands that each job runs first, such as "module load gcc"
python: null             # on the nodes; null: at the same path as here
wrapper: null            # a command that Python is run through, such as "apptainer exec image.sif"
