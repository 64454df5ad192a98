//! One open GPU: its pipelines and buffers, and the commands of one batch.

pub mod adapter;

use self::adapter::{Adapter, quietly};
use super::slab::{self, CHUNK, Slab, THREADS, TILE};
use crate::error::{Error, Result};
use crate::sieve::devices::{GpuOptions, Limits};
use crate::sieve::queue::Shape;
use crate::sieve::region::{Block, Region};
use crate::sieve::table::ScoreTable;
use bytemuck::{Pod, Zeroable};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;
use wgpu::BufferUsages as Usage;

pub const SHADER: &str = concat!(
    include_str!("../../../../shaders/arithmetic.wgsl"),
    include_str!("../../../../shaders/rows.wgsl")
);

/// Batches in flight.
pub const SLOTS: usize = 2;
/// A slab's rows should stay in the GPU's second-level cache.
const SLAB_BYTES: u64 = 32 << 20;
/// The results that are copied back with their count. A batch with more needs a second copy.
const FIRST_COPY: u32 = 1 << 13;
/// A batch takes a fraction of a second, so a device that is silent this long is lost.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Survivor {
    pub row: u32,
    pub column: u32,
    pub total: i32,
}

/// A list's header is as long as one of its entries.
fn list_bytes(entries: u32) -> u64 {
    (u64::from(entries) + 1) * size_of::<Survivor>() as u64
}

/// What came back from a batch whose survivors all fitted.
pub struct Results {
    /// The coprime pairs that passed the first cutoff.
    pub passed_first: u32,
    pub survivors: Vec<Survivor>,
}

/// The buffers that each batch in flight needs for itself.
struct Slot {
    batch: wgpu::Buffer,
    results: wgpu::Buffer,
    readback: wgpu::Buffer,
    /// For each slab.
    bindings: Vec<wgpu::BindGroup>,
}

/// A slab on the device.
struct Resident {
    buffers: [wgpu::Buffer; 4],
    items: u32,
    chunks: u32,
    second_stage: bool,
}

pub struct Device {
    pub device: wgpu::Device,
    queue: wgpu::Queue,
    /// The first error, which wgpu reports on its own schedule.
    failure: Arc<OnceLock<String>>,
    /// `place`, `reorder`, `sieve`, `refine` and `compact`.
    pipelines: [wgpu::ComputePipeline; 5],
    slabs: Vec<Resident>,
    survivors: wgpu::Buffer,
    slots: Vec<Slot>,
    /// A pair whose parameter is infinite.
    pole: (i64, i64),
    pub capacity: u32,
    /// The largest block that the buffers hold.
    pub largest: Shape,
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::Machine(error.to_string().split_whitespace().collect::<Vec<_>>().join(" "))
}

fn allocate(device: &wgpu::Device, size: u64, usage: Usage) -> wgpu::Buffer {
    let (size, usage) = (size.max(32), usage | Usage::COPY_DST);
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    })
}

fn pipelines(device: &wgpu::Device) -> (wgpu::BindGroupLayout, [wgpu::ComputePipeline; 5]) {
    let entries: [_; 10] = std::array::from_fn(|binding| {
        let ty = match binding {
            0 | 1 => wgpu::BufferBindingType::Uniform,
            _ => wgpu::BufferBindingType::Storage { read_only: binding < 5 },
        };
        wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None },
            count: None,
        }
    });
    let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label: None,
        entries: &entries,
    });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&bindings)],
        ..Default::default()
    });
    let source = wgpu::ShaderSource::Wgsl(SHADER.into());
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let pipelines = ["place", "reorder", "sieve", "refine", "compact"].map(|name| {
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            layout: Some(&layout),
            module: &module,
            entry_point: Some(name),
            // `sieve` clears its own, with all threads.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        })
    });
    (bindings, pipelines)
}

fn upload(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    slab: &Slab,
    ends: [bool; 2],
    second_stage: bool,
) -> Resident {
    let [planes, jumps, chunks] =
        [slab.planes.len(), slab.jumps.len(), slab.chunks.len()].map(|n| n as u32);
    let header = [planes, jumps, chunks * CHUNK / 4, ends[0].into(), ends[1].into(), 0, 0, 0];
    let directory = [slab.jumps.as_flattened(), &slab.chunks].concat();
    let contents: [(&[u8], Usage); 4] = [
        (bytemuck::cast_slice(&header), Usage::UNIFORM),
        (bytemuck::cast_slice(&slab.planes), Usage::STORAGE),
        (&slab.tables, Usage::STORAGE),
        (bytemuck::cast_slice(&directory), Usage::STORAGE),
    ];
    let buffers = contents.map(|(bytes, usage)| {
        let buffer = allocate(device, bytes.len() as u64, usage);
        queue.write_buffer(&buffer, 0, bytes);
        buffer
    });
    Resident { buffers, items: planes + jumps, chunks, second_stage }
}

impl Device {
    /// Opens the adapter and uploads the tables of one or two stages.
    pub fn new(
        adapter: &Adapter,
        stages: [&[ScoreTable]; 2],
        region: &Region,
        ours: Limits,
        options: &GpuOptions,
    ) -> Result<Device> {
        let limits = adapter.0.limits();
        let request =
            wgpu::DeviceDescriptor { required_limits: limits.clone(), ..Default::default() };
        let opened = quietly(options, || pollster::block_on(adapter.0.request_device(&request)));
        let (device, queue) = opened.map_err(failed)?;
        let failure = Arc::new(OnceLock::new());
        let (errors, losses) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            _ = errors.set(error.to_string())
        }));
        device.set_device_lost_callback(move |_, why| {
            _ = losses.set(format!("the device was lost {why}"))
        });
        let (layout, pipelines) = pipelines(&device);

        let bytes = ours
            .buffer_bytes
            .min(limits.max_storage_buffer_binding_size)
            .min(limits.max_buffer_size);
        let groups = u64::from(limits.max_compute_workgroups_per_dimension);
        let mut slabs = Vec::new();
        for (tables, second_stage) in stages.into_iter().zip([false, true]) {
            let runs = slab::cut(tables, SLAB_BYTES.min(bytes).min(groups * u64::from(CHUNK)));
            for (index, run) in runs.iter().enumerate() {
                let ends = [index == 0, index + 1 == runs.len()];
                slabs.push(upload(&device, &queue, &Slab::new(run), ends, second_stage));
                // Waiting frees the staging copy, so that memory holds one slab twice at most.
                wait(&device, &failure, queue.submit([]))?;
            }
        }

        let first = || slabs.iter().filter(|slab| !slab.second_stage);
        let row_bytes = first().map(|slab| u64::from(slab.chunks * CHUNK)).max().unwrap_or(1);
        let placement_bytes = 8 * slabs.iter().map(|slab| u64::from(slab.items)).max().unwrap_or(1);
        // Totals between slabs are saved in whole tiles, so each row can waste one.
        let (tile_bytes, saves) = (4 * u64::from(TILE), first().count() > 1);
        let tallest = region.blocks.iter().map(|block| block.rows).max().unwrap_or(1);
        let rows = (bytes / row_bytes.max(placement_bytes).max(8 * tile_bytes))
            .min(groups)
            .min(tallest)
            .max(1);
        let pairs =
            if saves { (bytes - rows * tile_bytes) / 4 } else { 1 << 30 }.min(region.pairs());
        let largest = Shape { columns: (1 << 24).min(groups * u64::from(TILE)), rows, pairs };
        let capacity =
            u64::from(ours.survivors).min(bytes / 16).min(groups * u64::from(THREADS)) as u32;

        let storage = |size: u64| allocate(&device, size, Usage::STORAGE | Usage::COPY_SRC);
        let partial = if saves { 4 * pairs + rows * tile_bytes } else { 0 };
        let shared =
            [rows * placement_bytes, rows * row_bytes, partial, list_bytes(capacity)].map(storage);
        let slot = |_| {
            let (batch, results) =
                (allocate(&device, 48, Usage::UNIFORM), storage(list_bytes(capacity)));
            let bind = |slab: &Resident| {
                let buffers =
                    [&batch].into_iter().chain(&slab.buffers).chain(&shared).chain([&results]);
                let entry = |(buffer, binding)| wgpu::BindGroupEntry {
                    binding,
                    resource: wgpu::Buffer::as_entire_binding(buffer),
                };
                let entries: Vec<_> = buffers.zip(0..).map(entry).collect();
                device.create_bind_group(&wgpu::BindGroupDescriptor {
                    label: None,
                    layout: &layout,
                    entries: &entries,
                })
            };
            let bindings = slabs.iter().map(bind).collect();
            Slot {
                batch,
                results,
                readback: allocate(&device, list_bytes(capacity), Usage::MAP_READ),
                bindings,
            }
        };
        let slots = (0..SLOTS).map(slot).collect();
        wait(&device, &failure, queue.submit([]))?;
        let ([.., survivors], pole) = (shared, region.frame.preimage(1, 0));
        Ok(Device {
            device,
            queue,
            failure,
            pipelines,
            slabs,
            survivors,
            slots,
            pole,
            capacity,
            largest,
        })
    }

    /// Starts a batch in a free slot.
    pub fn submit(&self, slot: usize, block: Block, cutoffs: [i32; 2]) -> Transfer {
        let (slot, columns, rows) = (&self.slots[slot], block.columns as u32, block.rows as u32);
        let [u, v] = [block.u, block.v].map(|x| [x as u32, (x >> 32) as u32]);
        let place = |sign: i64| {
            let offset =
                |x: i64, start: i64| u32::try_from(i128::from(sign * x) - i128::from(start)).ok();
            let place = [offset(self.pole.1, block.v)?, offset(self.pole.0, block.u)?];
            (place[0] < rows && place[1] < columns).then_some(place)
        };
        let pole = place(1).or(place(-1)).unwrap_or([u32::MAX; 2]);
        let batch =
            [u, v, [columns, self.capacity], cutoffs.map(|cutoff| cutoff as u32), pole, [0; 2]];
        self.queue.write_buffer(&slot.batch, 0, bytemuck::cast_slice(&batch));
        let mut encoder = self.device.create_command_encoder(&Default::default());
        for list in [&self.survivors, &slot.results] {
            encoder.clear_buffer(list, 0, Some(list_bytes(0)));
        }
        let mut pass = encoder.begin_compute_pass(&Default::default());
        let [place, reorder, sieve, refine, compact] = &self.pipelines;
        let listed = block.pairs().min(self.capacity.into()) as u32;
        let mut dispatch = |pipeline, bindings: &wgpu::BindGroup, x: u32, y: u32| {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, bindings, &[]);
            pass.dispatch_workgroups(x, y, 1);
        };
        for (slab, bindings) in self.slabs.iter().zip(&slot.bindings) {
            dispatch(place, bindings, slab.items.div_ceil(THREADS), rows);
            if slab.second_stage {
                dispatch(refine, bindings, listed.div_ceil(THREADS), 1);
            } else {
                dispatch(reorder, bindings, slab.chunks, rows);
                dispatch(sieve, bindings, columns.div_ceil(TILE), rows);
            }
        }
        dispatch(compact, &slot.bindings[0], listed.div_ceil(THREADS), 1);
        drop(pass);
        self.copy_back(encoder, slot, self.capacity.min(FIRST_COPY))
    }

    fn copy_back(&self, mut encoder: wgpu::CommandEncoder, slot: &Slot, entries: u32) -> Transfer {
        let bytes = list_bytes(entries);
        encoder.copy_buffer_to_buffer(&slot.results, 0, &slot.readback, 0, bytes);
        let submission = self.queue.submit([encoder.finish()]);
        let (sender, mapped) = mpsc::channel();
        slot.readback
            .map_async(wgpu::MapMode::Read, ..bytes, move |outcome| _ = sender.send(outcome));
        Transfer { submission, mapped, bytes }
    }

    fn read(&self, slot: &Slot, transfer: Transfer) -> Result<Vec<u32>> {
        wait(&self.device, &self.failure, transfer.submission)?;
        transfer.mapped.recv_timeout(PATIENCE).map_err(failed)?.map_err(failed)?;
        let words = bytemuck::cast_slice(
            &slot.readback.get_mapped_range(..transfer.bytes).map_err(failed)?,
        )
        .to_vec();
        slot.readback.unmap();
        Ok(words)
    }

    /// Waits for a batch, and frees its slot. There are no results if its survivors overflowed.
    pub fn collect(&self, slot: usize, transfer: Transfer) -> Result<Option<Results>> {
        let slot = &self.slots[slot];
        let mut words = self.read(slot, transfer)?;
        let [count, listed, passed_first] = [words[0], words[1], words[2]];
        if listed.max(count) > self.capacity {
            return Ok(None);
        }
        if count > FIRST_COPY {
            let encoder = self.device.create_command_encoder(&Default::default());
            words = self.read(slot, self.copy_back(encoder, slot, count))?;
        }
        let survivors = bytemuck::cast_slice(&words)[1..=count as usize].to_vec();
        Ok(Some(Results { passed_first, survivors }))
    }
}

/// A copy to the host that is under way.
pub struct Transfer {
    submission: Option<wgpu::SubmissionIndex>,
    mapped: mpsc::Receiver<std::result::Result<(), wgpu::BufferAsyncError>>,
    bytes: u64,
}

fn wait(
    device: &wgpu::Device,
    failure: &OnceLock<String>,
    submission: Option<wgpu::SubmissionIndex>,
) -> Result<()> {
    let check = || failure.get().map_or(Ok(()), |message| Err(failed(message)));
    check()?;
    let waited =
        device.poll(wgpu::PollType::Wait { submission_index: submission, timeout: Some(PATIENCE) });
    check().and(waited.map(drop).map_err(failed))
}
