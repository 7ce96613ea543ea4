// The fields that the dashboard reads, of the messages in proto/operator*.proto.

type PowerState = "awake" | "draining" | "asleep" | "waking" | "dead";
type NodeState = PowerState | "maintenance" | "retiring";

interface Drive {
  device: string;
  spin_ups: number;
  spin_up_budget: number;
  parks: number;
  park_budget: number;
}

interface Disk {
  path: string;
  usable: boolean;
  used_bytes: number;
  free_bytes: number;
  retiring: boolean;
  pool: string;
  mode?: "active" | "low" | "stopped";
  drive?: Drive;
}

interface DataNode {
  name: string;
  rack: string;
  state: NodeState;
  power_state: PowerState;
  lost: boolean;
  tier?: number;
  rank?: number;
  pin: "auto" | "wake" | "sleep";
  reason: string;
  watts: number;
  watts_source: string;
  replicas: number;
  sleeps_today: number;
  disks: Disk[];
}

interface Blocks {
  total: number;
  under_replicated: number;
  missing: number;
  misplaced: number;
  short_of_awake: number;
  corrupt_found: number;
  backlog_bytes: number;
  oldest_unverified_seconds: number;
}

interface Power {
  watts: number;
  always_on_watts: number;
  source: string;
  enabled: boolean;
  sleeps_per_day?: number;
}

interface Load {
  read_rate: number;
  write_rate: number;
  forecast_rate: number;
  gear: number;
  node_rate: number;
}

interface Status {
  nodes: DataNode[];
  blocks: Blocks;
  power: Power;
  load: Load;
  cluster_id: string;
  version: string;
  warnings: string[];
  backup?: {taken_ms: number};
  time_ms: number;
  started_ms: number;
  files: number;
}

interface Period {
  from_ms: number;
  to_ms: number;
  watts: number;
  always_on_watts: number;
  read_rate: number;
  write_rate: number;
  forecast_rate: number;
  gear: number;
  powered_nodes: number;
}

interface EnergyReport {
  from_ms: number;
  to_ms: number;
  source: string;
  kwh: number;
  saved_kwh: number;
  saving: number;
  price: number;
  currency: string;
  saved_money: number;
  co2_grams_per_kwh: number;
  saved_co2_kg: number;
  periods: Period[];
  notes: string[];
}

interface ClusterEvent {
  time_ms: number;
  kind: "node" | "disk" | "operator" | "namenode" | "link";
  node?: string;
  state?: string;
  cause: string;
}

interface EventsPage {
  events: ClusterEvent[];
  last_id: number;
  has_more: boolean;
}

interface Hold {
  reason: string;
  remedy: string;
  until_ms?: number;
}

interface Why {
  name: string;
  state: NodeState;
  summary: string;
  holds: Hold[];
  needed_blocks: number;
  files: {path: string; awake: number; replication: number}[];
  last_event?: ClusterEvent;
}

// The dashboard's own.

/** What may go in an element. A string is always text, and false is nothing. */
type Content = Node | string | false | undefined | Content[];

interface Series {
  label: string;
  look: "area" | "dashed";
  value: (period: Period) => number;
  /** As of the latest status. */
  now: number;
}

interface Chart {
  series: Series[];
  format: (value: number) => string;
  /** Of two equal steps that reach `peak`, and are round in the chart's unit. */
  stepFor: (peak: number) => number;
  note: string;
}
