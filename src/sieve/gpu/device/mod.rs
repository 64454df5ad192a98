//! One open GPU, as wgpu sees it: buffers, pipelines and a queue. It knows nothing of sieves.

mod adapter;

pub use adapter::{Adapter, adapters, choose, show_log};

use super::commands::{Commands, Entry, Kernel, Report, Returned, Tables, UNIFORM_BYTES};
use crate::error::{Error, Result};
#[cfg(test)]
use crate::sieve::devices::Fault;
use crate::sieve::devices::{GpuOptions, Limits};
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, OnceLock, mpsc};
use wgpu::BufferUsages as Usage;

/// The buffers that all batches share. The queue runs one batch after another, so none needs its own.
#[derive(Clone, Copy)]
enum Shared {
    Uniforms,
    Plan,
    Scratch,
    Partial,
    Report,
    EvenLists,
    OddLists,
}

/// A copy to the host that is under way.
struct Transfer {
    submission: Option<wgpu::SubmissionIndex>,
    buffer: wgpu::Buffer,
    bytes: u64,
    last_list: usize,
    mapped: mpsc::Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
}

pub struct Device {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// The first error, which wgpu reports on its own schedule.
    failure: Arc<OnceLock<String>>,
    /// No buffer is larger.
    buffer_bytes: u64,
    layout: wgpu::BindGroupLayout,
    /// By their sources, and by the name of their kernel. Each is compiled when it is first needed.
    modules: HashMap<&'static [&'static str], wgpu::ShaderModule>,
    pipelines: HashMap<&'static str, wgpu::ComputePipeline>,
    /// Indexed by [`Shared`]. They grow as batches need.
    shared: [wgpu::Buffer; 7],
    tables: HashMap<Tables, [wgpu::Buffer; 2]>,
    uploads: usize,
    /// For some tables and the parity of the incoming list, until a buffer grows.
    bindings: HashMap<(Tables, usize), wgpu::BindGroup>,
    transfers: VecDeque<Transfer>,
    /// Buffers for copies to the host that are not in use.
    spare: Vec<wgpu::Buffer>,
    #[cfg(test)]
    fault: Option<(Fault, u32)>,
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Machine(error.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
}

fn allocate(device: &wgpu::Device, size: u64, usage: Usage) -> wgpu::Buffer {
    let (size, usage) = (size.max(UNIFORM_BYTES as u64), usage | Usage::COPY_DST);
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    })
}

/// The batch's constants and the job, then three buffers that kernels only read, and five more.
fn layout(device: &wgpu::Device) -> wgpu::BindGroupLayout {
    let entries: [_; 10] = std::array::from_fn(|binding| {
        let ty = match binding {
            0 | 1 => wgpu::BufferBindingType::Uniform,
            _ => wgpu::BufferBindingType::Storage { read_only: binding < 5 },
        };
        let has_dynamic_offset = binding == 1;
        wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None },
            count: None,
        }
    });
    device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    })
}

impl Device {
    /// The device, and the limits that hold on it.
    pub fn open(adapter: &Adapter, options: &GpuOptions) -> Result<(Device, Limits)> {
        let (theirs, ours) = (adapter.0.limits(), Limits::default());
        #[cfg(test)]
        let ours = options.faults.limits.unwrap_or(ours);
        let buffer_bytes = (ours.buffer_bytes)
            .min(theirs.max_storage_buffer_binding_size)
            .min(theirs.max_buffer_size);
        let survivors = ours.survivors.min((buffer_bytes / size_of::<Entry>() as u64) as u32);

        let request = wgpu::DeviceDescriptor { required_limits: theirs, ..Default::default() };
        let open = || pollster::block_on(adapter.0.request_device(&request));
        let (device, queue) = adapter::quietly(options, open).map_err(failed)?;
        let failure = Arc::new(OnceLock::new());
        let (errors, losses) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            _ = errors.set(error.to_string())
        }));
        device.set_device_lost_callback(move |_, why| {
            _ = losses.set(format!("the device was lost {why}"))
        });
        let storage = || allocate(&device, 0, Usage::STORAGE | Usage::COPY_SRC);
        let mut shared = std::array::from_fn(|_| storage());
        shared[Shared::Uniforms as usize] = allocate(&device, 0, Usage::UNIFORM);
        let device = Device {
            layout: layout(&device),
            tables: HashMap::from([(Tables::NONE, [storage(), storage()])]),
            device,
            queue,
            failure,
            buffer_bytes,
            modules: HashMap::new(),
            pipelines: HashMap::new(),
            shared,
            uploads: 0,
            bindings: HashMap::new(),
            transfers: VecDeque::new(),
            spare: Vec::new(),
            #[cfg(test)]
            fault: options.faults.fault,
        };
        Ok((device, Limits { buffer_bytes, survivors }))
    }

    fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |message| Err(failed(message)))
    }

    /// It has no time limit of its own, as the caller of this thread has one.
    fn wait(&self, submission: Option<wgpu::SubmissionIndex>) -> Result<()> {
        self.check()?;
        let waited =
            self.device.poll(wgpu::PollType::Wait { submission_index: submission, timeout: None });
        self.check().and(waited.map(drop).map_err(failed))
    }

    fn check_size(&self, bytes: u64) -> Result<()> {
        match bytes <= self.buffer_bytes {
            true => Ok(()),
            false => Err(failed(format!("{} MiB do not fit one buffer", bytes >> 20))),
        }
    }

    /// The length of `tables` is a multiple of 4.
    pub fn upload(&mut self, tables: &[u8], directory: &[u32]) -> Result<Tables> {
        let contents = [tables, bytemuck::cast_slice(directory)];
        contents.iter().try_for_each(|bytes| self.check_size(bytes.len() as u64))?;
        let buffers = contents.map(|bytes| {
            let buffer = allocate(&self.device, bytes.len() as u64, Usage::STORAGE);
            self.queue.write_buffer(&buffer, 0, bytes);
            buffer
        });
        // Waiting frees the staging copy, so that memory holds one slab twice at most.
        self.wait(self.queue.submit([]))?;
        self.uploads += 1;
        self.tables.insert(Tables(self.uploads), buffers);
        Ok(Tables(self.uploads))
    }

    pub fn release(&mut self, tables: Tables) {
        self.tables.remove(&tables);
        self.bindings.retain(|key, _| key.0 != tables);
    }

    fn buffer(&self, which: Shared) -> &wgpu::Buffer {
        &self.shared[which as usize]
    }

    /// A batch in flight keeps the old buffer until it is done.
    fn reserve(&mut self, which: Shared, bytes: u64) -> Result<()> {
        if self.buffer(which).size() < bytes {
            self.check_size(bytes)?;
            let size = bytes.next_power_of_two().min(self.buffer_bytes);
            self.shared[which as usize] = allocate(&self.device, size, self.buffer(which).usage());
            self.bindings.clear();
        }
        Ok(())
    }

    fn write(&mut self, which: Shared, bytes: &[u8]) -> Result<()> {
        self.reserve(which, bytes.len() as u64)?;
        self.queue.write_buffer(self.buffer(which), 0, bytes);
        Ok(())
    }

    fn list(&self, number: usize) -> &wgpu::Buffer {
        self.buffer([Shared::EvenLists, Shared::OddLists][number % 2])
    }

    fn compile(&mut self, kernel: Kernel) {
        let device = &self.device;
        let module = self.modules.entry(kernel.sources).or_insert_with(|| {
            let source = wgpu::ShaderSource::Wgsl(kernel.sources.concat().into());
            device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
        });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&self.layout)],
            ..Default::default()
        });
        let label = Some(kernel.name);
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&layout),
            module,
            entry_point: label,
            // Each kernel writes its workgroup memory before it reads it.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        });
        self.pipelines.insert(kernel.name, pipeline);
    }

    fn bind(&self, tables: Tables, list: usize) -> wgpu::BindGroup {
        let uniform = wgpu::BindingResource::Buffer(wgpu::BufferBinding {
            buffer: self.buffer(Shared::Uniforms),
            offset: 0,
            size: wgpu::BufferSize::new(UNIFORM_BYTES as u64),
        });
        let shared = [Shared::Plan, Shared::Scratch, Shared::Partial, Shared::Report];
        let storage = (self.tables[&tables].iter())
            .chain(shared.map(|which| self.buffer(which)))
            .chain([self.list(list), self.list(list + 1)]);
        let resources = [uniform.clone(), uniform].into_iter();
        let resources = resources.chain(storage.map(wgpu::Buffer::as_entire_binding));
        let entry = |(resource, binding)| wgpu::BindGroupEntry { binding, resource };
        self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.layout,
            entries: &Vec::from_iter(resources.zip(0..).map(entry)),
        })
    }

    /// Makes and fills all that the commands use.
    fn prepare(&mut self, commands: &Commands) -> Result<()> {
        let jobs = commands.dispatches.iter().map(|dispatch| &dispatch.job[..]);
        let mut uniforms = Vec::new();
        for bytes in [bytemuck::bytes_of(&commands.constants)].into_iter().chain(jobs) {
            let end = uniforms.len() + UNIFORM_BYTES;
            uniforms.extend(bytes);
            uniforms.resize(end, 0);
        }
        self.write(Shared::Uniforms, &uniforms)?;
        self.write(Shared::Plan, bytemuck::cast_slice(&commands.plan))?;
        self.reserve(Shared::Scratch, commands.scratch_bytes)?;
        self.reserve(Shared::Partial, commands.partial_bytes)?;
        self.reserve(Shared::Report, size_of::<Report>() as u64)?;
        let lists = [Shared::EvenLists, Shared::OddLists].into_iter().cycle();
        for (which, &room) in lists.zip(&commands.rooms) {
            self.reserve(which, u64::from(room) * size_of::<Entry>() as u64)?;
        }
        for dispatch in &commands.dispatches {
            if !self.pipelines.contains_key(dispatch.kernel.name) {
                self.compile(dispatch.kernel);
            }
            let key = (dispatch.tables, dispatch.list % 2);
            if !self.bindings.contains_key(&key) {
                self.bindings.insert(key, self.bind(key.0, key.1));
            }
        }
        self.check()
    }

    /// Starts a batch, and the one copy of its results.
    pub fn submit(&mut self, commands: &Commands) -> Result<()> {
        self.prepare(commands)?;
        let (report, last_list) = (self.buffer(Shared::Report).clone(), commands.rooms.len() - 1);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.clear_buffer(&report, 0, None);
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (dispatch, slot) in commands.dispatches.iter().zip(1..) {
            let bindings = &self.bindings[&(dispatch.tables, dispatch.list % 2)];
            pass.set_pipeline(&self.pipelines[dispatch.kernel.name]);
            pass.set_bind_group(0, bindings, &[slot * UNIFORM_BYTES as u32]);
            pass.dispatch_workgroups(dispatch.groups[0], dispatch.groups[1], 1);
        }
        drop(pass);

        let report_bytes = size_of::<Report>() as u64;
        let list_bytes = u64::from(commands.rooms[last_list]) * size_of::<Entry>() as u64;
        let bytes = report_bytes + list_bytes;
        let buffer = (self.spare.pop().filter(|spare| spare.size() >= bytes))
            .unwrap_or_else(|| allocate(&self.device, bytes.next_power_of_two(), Usage::MAP_READ));
        encoder.copy_buffer_to_buffer(&report, 0, &buffer, 0, report_bytes);
        encoder.copy_buffer_to_buffer(self.list(last_list), 0, &buffer, report_bytes, list_bytes);
        let finished = Some(encoder.finish());
        #[cfg(test)]
        let finished = finished.filter(|_| self.survives_fault(commands));
        let submission = self.queue.submit(finished);
        let (sender, mapped) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, ..bytes, move |outcome| _ = sender.send(outcome));
        self.transfers.push_back(Transfer { submission, buffer, bytes, last_list, mapped });
        self.check()
    }

    /// Waits for the oldest batch in flight.
    pub fn collect(&mut self) -> Result<Returned> {
        let Transfer { submission, buffer, bytes, last_list, mapped } =
            self.transfers.pop_front().expect("a batch is in flight");
        #[cfg(test)]
        self.fail_in_poll();
        self.wait(submission)?;
        mapped.recv().map_err(failed)?.map_err(failed)?;
        let view = buffer.get_mapped_range(..bytes).map_err(failed)?;
        let (report, list) = view.split_at(size_of::<Report>());
        let report: Report = bytemuck::pod_read_unaligned(report);
        let entries = list.chunks_exact(size_of::<Entry>()).take(report.counts[last_list] as usize);
        let entries = entries.map(bytemuck::pod_read_unaligned).collect();
        drop(view);
        buffer.unmap();
        self.spare.push(buffer);
        Ok(Returned { report, entries, bytes })
    }
}

#[cfg(test)]
impl Device {
    /// Does the harm that is due, and says whether the commands should still run.
    fn survives_fault(&mut self, commands: &Commands) -> bool {
        let Some((fault, from)) = self.fault.as_mut() else { return true };
        if commands.constants.number < *from {
            return true;
        }
        *from = 0;
        let used = commands.dispatches.iter().map(|dispatch| dispatch.tables);
        let mut used = used.filter(|&tables| tables != Tables::NONE);
        let spoiled = match fault {
            Fault::WrongFirstTables => used.next(),
            Fault::WrongLaterTables => used.next_back().filter(|_| commands.rooms.len() > 2),
            _ => None,
        };
        if let Some([tables, _]) = spoiled.map(|tables| &self.tables[&tables]) {
            self.queue.write_buffer(tables, 0, &vec![1; tables.size() as usize]);
        }
        if *fault == Fault::Destroyed {
            self.device.destroy();
        }
        *fault != Fault::Stale
    }

    fn fail_in_poll(&self) {
        match self.fault {
            Some((Fault::PanicInPoll, 0)) => panic!("Error in Device::poll: Parent device is lost"),
            Some((Fault::Hang, 0)) => loop {
                std::thread::park();
            },
            _ => {}
        }
    }
}
