/** What is known of each image, and when to ask its registry again. */
import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { printable } from "../memory/describe.js";
import type { ImageContents, ImageSource } from "../workloads/image-contents.js";
import { type CredentialFile, findCredentials } from "./credentials.js";
import { Layers } from "./layers.js";
import { LIMITS } from "./limits.js";
import { fetchManifest } from "./manifest.js";
import { readContents } from "./read.js";
import {
  canonicalHost,
  DIGEST,
  formatReference,
  type Listing,
  listingFor,
  locate,
  parseReference,
  type Reference,
} from "./reference.js";
import { RateLimited, Repository } from "./repository.js";
import type { Learnt, Store } from "./store.js";

export interface ImagesOptions {
  readonly listings: readonly Listing[];
  readonly credentials?: readonly CredentialFile[];
  readonly store?: Store;
  /** Milliseconds for which an expired tag waits for its registry, before it is answered from what was learnt. */
  readonly patience?: number;
  readonly warn: (message: string) => void;
  readonly now?: () => number;
}

type Answer = ImageContents | "unseen";

interface Wanted {
  readonly id: string;
  readonly reference: Reference;
  readonly listing: Listing;
}

interface State {
  learnt?: Learnt;
  /** What reviews are told, until when. */
  answer?: Answer;
  until: number;
}

interface Refresh {
  readonly state: State;
  readonly done: Promise<Answer>;
  /** Settles when the registry has had its time, and what was learnt earlier will do. */
  readonly overdue?: Promise<unknown>;
}

const TAG_LIFETIME = 60_000;
/** Short, since a pipeline often applies a manifest just before it pushes the image. */
const FAILURE_LIFETIME = 10_000;
/** An image in use is stored again this often, which keeps it from being dropped as old. */
const STORE_AGAIN = 6 * 3_600_000;
const CACHE_SIZE = 4 * 2 ** 20;

function unconfirmed({ learnt }: State): Answer {
  return learnt ? { ...learnt.contents, stale: true } : "unseen";
}

export class Images implements ImageSource {
  /** Lookups that were answered from memory, lookups that were not, and reads that failed. */
  readonly counts = { hit: 0, miss: 0, failure: 0 };

  private readonly states = new LRUCache<string, State>({
    maxSize: CACHE_SIZE,
    sizeCalculation: ({ learnt }) => 1024 + JSON.stringify(learnt ?? "").length,
  });
  private readonly byDigest = new LRUCache<string, ImageContents>({ max: 128 });
  private readonly pending = new Map<string, Refresh>();
  private readonly pausedUntil = new Map<Listing, number>();
  private readonly reading = new Map<Listing, number>();
  private readonly layers = new Layers();
  private readonly now: () => number;

  constructor(private readonly options: ImagesOptions) {
    this.now = options.now ?? Date.now;
  }

  isListed(reference: string): boolean {
    return this.find(reference) !== undefined;
  }

  cached(reference: string): Answer | undefined {
    const state = this.states.get(this.find(reference)?.id ?? "");
    if (!state || state.until <= this.now()) return undefined;
    this.counts.hit++;
    return state.answer;
  }

  async load(reference: string): Promise<Answer> {
    const wanted = this.find(reference);
    if (!wanted) return "unseen";
    this.counts.miss++;
    const { id } = wanted;
    const refresh = this.pending.get(id) ?? this.start(wanted);
    const { state, done, overdue } = refresh;
    const late = overdue?.then(() =>
      state.learnt && this.pending.get(id) === refresh
        ? this.remember(id, state, unconfirmed(state), FAILURE_LIFETIME)
        : done,
    );
    return late ? Promise.race([done, late]) : done;
  }

  private find(text: string): Wanted | undefined {
    const reference = parseReference(text);
    const listing = reference && listingFor(this.options.listings, reference);
    return listing && { id: formatReference(reference), reference, listing };
  }

  private start(wanted: Wanted): Refresh {
    const { id } = wanted;
    const state = this.states.get(id) ?? { until: 0 };
    const recalled = this.recall(id, state);
    const done = recalled.then(() => this.refresh(wanted, state)).finally(() => this.pending.delete(id));
    const { patience } = this.options;
    const overdue = patience === undefined ? undefined : Promise.all([recalled, sleep(patience, 0, { ref: false })]);
    const refresh = { state, done, overdue };
    this.pending.set(id, refresh);
    return refresh;
  }

  /** Another replica may have seen the tag move. */
  private async recall(id: string, state: State): Promise<void> {
    const asked = this.options.store?.get(id).then(
      (stored) => {
        if (stored && stored.at > (state.learnt?.at ?? -1)) state.learnt = stored;
      },
      (error: Error) => this.options.warn(`cannot read the ConfigMap of images: ${error.message}`),
    );
    // What is in memory is not held up by a slow API server.
    await (state.learnt ? Promise.race([asked, sleep((this.options.patience ?? 0) / 2)]) : asked);
  }

  private remember(id: string, state: State, answer: Answer, lifetime: number): Answer {
    this.states.set(id, { learnt: state.learnt, answer, until: this.now() + lifetime });
    return answer;
  }

  private async refresh(wanted: Wanted, state: State): Promise<Answer> {
    const { id, reference, listing } = wanted;
    const isPinned = DIGEST.test(reference.version);
    try {
      const learnt =
        isPinned && state.learnt ? state.learnt : await this.inTurn(listing, () => this.read(wanted, state));
      state.learnt = this.share(id, learnt);
      return this.remember(id, state, learnt.contents, isPinned ? STORE_AGAIN : TAG_LIFETIME);
    } catch (error) {
      if (error instanceof RateLimited) this.pausedUntil.set(listing, this.now() + error.seconds * 1000);
      this.counts.failure++;
      this.options.warn(printable(`cannot read the image ${id}: ${(error as Error).message}`));
      return this.remember(id, state, unconfirmed(state), FAILURE_LIFETIME);
    }
  }

  /** Counted for each registry, so that one that hangs leaves the others alone. */
  private async inTurn(listing: Listing, read: () => Promise<Learnt>): Promise<Learnt> {
    if (this.now() < (this.pausedUntil.get(listing) ?? 0)) throw new Error("the registry has asked for a pause");
    const count = (change: number): unknown => this.reading.set(listing, (this.reading.get(listing) ?? 0) + change);
    if (this.reading.get(listing) === LIMITS.imagesAtOnce) throw new Error("too many images are being read");
    count(1);
    return read().finally(() => count(-1));
  }

  private async read({ id, reference, listing }: Wanted, state: State): Promise<Learnt> {
    const { credentials = [], warn } = this.options;
    const { origin, name } = locate(listing, reference);
    const repository = new Repository({
      origin,
      name,
      ca: listing.ca,
      credentials: () => findCredentials(credentials, canonicalHost(origin.host), name, warn),
      signal: AbortSignal.timeout(LIMITS.image),
    });
    const { learnt } = state;
    if (learnt && (await repository.digestOf(reference.version)) === learnt.digest) return learnt;
    const { digest, json } = await fetchManifest(repository, reference.version);
    if (digest === learnt?.digest) return learnt;
    // The tag has moved, so what was learnt is of another image.
    state.learnt = undefined;
    this.states.delete(id);
    const contents = this.byDigest.get(digest) ?? (await readContents(repository, json, this.layers));
    this.byDigest.set(digest, contents);
    return { digest, contents, at: 0 };
  }

  private share(id: string, learnt: Learnt): Learnt {
    const { store, warn } = this.options;
    if (!store || this.now() - learnt.at < STORE_AGAIN) return learnt;
    const dated = { ...learnt, at: this.now() };
    store.put(id, dated).catch((error: Error) => {
      // The next refresh then tries again.
      dated.at = 0;
      warn(`cannot write the ConfigMap of images: ${error.message}`);
    });
    return dated;
  }
}
