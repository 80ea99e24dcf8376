//! How much memory this process may have.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// The least that the machine, a container, a systemd unit or a Slurm job allows.
pub(crate) fn machine_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    // A container's limit is on the root control group, but a unit's or a job's further down.
    let own_group = sysinfo::get_current_pid().ok().and_then(|own| {
        let only = ProcessesToUpdate::Some(&[own]);
        system.refresh_processes_specifics(
            only,
            false,
            ProcessRefreshKind::nothing().without_tasks(),
        );
        system.process(own)?.cgroup_limits()
    });
    let groups = own_group.into_iter().chain(system.cgroup_limits());
    let slurm = slurm_memory(|name| std::env::var(name).ok());
    let limits = groups.map(|group| group.total_memory).chain(slurm).chain([system.total_memory()]);
    limits.filter(|&bytes| bytes > 0).min()
}

/// Slurm may enforce a limit by polling, without a control group. It counts in MiB, and 0 is all.
fn slurm_memory(variable: impl Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name| variable(name)?.parse::<u64>().ok();
    let by_cores = || number("SLURM_MEM_PER_CPU")?.checked_mul(number("SLURM_CPUS_ON_NODE")?);
    number("SLURM_MEM_PER_NODE").or_else(by_cores)?.checked_mul(1 << 20)
}

#[test]
fn slurm_gives_memory_by_node_or_by_core() {
    let memory = |set: &[(&str, &str)]| {
        slurm_memory(|name| set.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into()))
    };
    assert_eq!(memory(&[("SLURM_MEM_PER_NODE", "2048")]), Some(2 << 30));
    assert_eq!(memory(&[("SLURM_MEM_PER_CPU", "512"), ("SLURM_CPUS_ON_NODE", "6")]), Some(3 << 30));
    assert_eq!(memory(&[("SLURM_CPUS_ON_NODE", "6")]), None);
}
