import { useEffect, useState } from "preact/hooks";
import type { Failure } from "../errors.js";
import { call, failureIn, mayPass, query } from "./api.js";

export interface Loaded<Answer> {
  /** The latest answer. It stays while the next one loads, and if that one fails. */
  answer?: Answer;
  error?: Failure;
  /** Whether the answer, or else the error, is for what is being asked now. */
  isCurrent: boolean;
  reload: () => void;
}

interface LoadOptions<Answer> {
  /** How long to wait before asking again. Without a pause, a good answer is final. */
  pauseMs?: (answer: Answer | undefined) => number | undefined;
  /** How long to wait before asking, in case a person is still typing. */
  delayMs?: number;
}

const RETRY_MS = 5000;

/** Loads again whenever `stamp` changes, and by itself after a failure that may pass. */
export function useLoaded<Answer>(
  stamp: unknown[],
  load: (signal: AbortSignal) => Promise<Answer>,
  { pauseMs, delayMs = 0 }: LoadOptions<Answer> = {},
): Loaded<Answer> {
  const [state, setState] = useState<{ answer?: Answer; error?: Failure; asked?: string }>({});
  const [reloads, setReloads] = useState(0);
  const asked = JSON.stringify([stamp, reloads]);
  useEffect(() => {
    const aborter = new AbortController();
    let timer = window.setTimeout(() => void ask(), delayMs);
    async function ask(): Promise<void> {
      const [outcome] = await Promise.allSettled([load(aborter.signal)]);
      if (aborter.signal.aborted) return;
      const isGood = outcome.status === "fulfilled";
      const next = isGood ? { answer: outcome.value, error: undefined } : { error: failureIn(outcome.reason) };
      setState((last) => ({ ...last, ...next, asked }));
      const pause = isGood ? pauseMs?.(outcome.value) : mayPass(outcome.reason) ? RETRY_MS : pauseMs?.(undefined);
      if (pause !== undefined) timer = window.setTimeout(poll, pause);
    }
    // A tab that nobody is looking at would keep an instance awake for nothing.
    function poll(): void {
      if (document.hidden) timer = window.setTimeout(poll, 500);
      else void ask();
    }
    return () => {
      aborter.abort();
      clearTimeout(timer);
    };
  }, [asked]);
  return { ...state, isCurrent: state.asked === asked, reload: () => setReloads((count) => count + 1) };
}

type RouteOptions<Answer> = LoadOptions<Answer> & { stamp?: unknown };

export function useRoute<Answer>(route: string, { stamp, ...options }: RouteOptions<Answer> = {}): Loaded<Answer> {
  return useLoaded([route, stamp], (signal) => call<Answer>(route, { signal }), options);
}

export interface Paged<Page> extends Loaded<Page[]> {
  /** Set while there are older pages. */
  showOlder?: () => void;
}

const PAGE_LENGTH = 10;

/** Loads the first pages of a list. All are loaded afresh each time, since a new item moves the others along. */
export function usePages<Page extends { next?: string }>(
  route: string,
  { stamp, ...options }: RouteOptions<Page[]>,
): Paged<Page> {
  const [count, setCount] = useState(1);
  async function load(signal: AbortSignal) {
    const pages: Page[] = [];
    do {
      pages.push(await call<Page>(route + query({ limit: `${PAGE_LENGTH}`, before: pages.at(-1)?.next }), { signal }));
    } while (pages.length < count && pages.at(-1)?.next);
    return pages;
  }
  const loaded = useLoaded([route, stamp, count], load, options);
  return { ...loaded, showOlder: loaded.answer?.at(-1)?.next ? () => setCount(count + 1) : undefined };
}

export interface Action {
  isBusy: boolean;
  error?: Failure;
  /** Does nothing while the previous call is still running. */
  run: (work: () => Promise<unknown>) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ isBusy: false });
  function run(work: () => Promise<unknown>): void {
    if (state.isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (error: unknown) => setState({ isBusy: false, error: failureIn(error) }),
    );
  }
  return { ...state, run };
}

export function useWindowEvent(name: string, listener: (event: Event) => void): void {
  useEffect(() => {
    addEventListener(name, listener);
    return () => removeEventListener(name, listener);
  }, [name]);
}
