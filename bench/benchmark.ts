/** Of the table that does not fit an instance. */
export interface Size {
  rows?: number;
  /** Of each host, in MB. */
  memory?: number;
  efforts?: string[];
}

export interface Settings extends Size {
  threads: number;
  /** A folder for generated data, removed at the end. */
  scratch: string;
  /** A table of the user's, in place of the usual workloads. */
  given?: { data: string; target: string };
}

export interface Measurement {
  seconds: number;
  peakBytes?: number;
  quality?: { metric: string; value: number };
  /** Anything else worth printing. */
  note?: string;
}

/** Why a contender cannot run here. */
export interface Missing {
  missing: string;
}

export interface Contender {
  name: string;
  measure(): Promise<Measurement | Missing>;
}

/** Contenders that do the same work on the same data. The first is the one that is compared with the others. */
export interface Contest {
  title: string;
  contenders: Contender[];
}

/** Contests are made one at a time, because making one may mean generating its data. */
export type Benchmark = (settings: Settings) => AsyncIterable<Contest> | Iterable<Contest>;
