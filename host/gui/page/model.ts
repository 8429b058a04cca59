import type {
  Snapshot,
  ErrorView,
  FixtureView,
  Move,
  SetupView,
  ShowView,
  SiteView,
  TagView,
  TdoaSample,
  Welcome,
} from '../views.js';

/** What moves. It is replaced, never changed, so freezing the page is keeping one. */
export interface Picture {
  readonly nowS: number;
  /** With their whole recent paths. */
  readonly tags: readonly TagView[];
  readonly fixtures: readonly FixtureView[];
  readonly tdoa: { readonly tag?: string; readonly samples: readonly TdoaSample[] };
}

const EMPTY: Picture = { nowS: 0, tags: [], fixtures: [], tdoa: { samples: [] } };
/** Bounds the lists by count as well, for a source whose clock stands still or runs backwards. */
const MAX_POINTS = 400;

/** The page's copy of the server's scene. */
export class Model {
  title = '';
  pathS = 0;
  tdoaS = 0;
  site: SiteView = { anchors: [] };
  setup: SetupView = { survey: { step: 'idle' } };
  show: ShowView | undefined;
  ended: ErrorView | undefined;
  /** The tag whose TDoA values are plotted. */
  selected: string | undefined;
  selectedAnchor: number | undefined;
  selectedFixture: string | undefined;
  private live = EMPTY;
  private frozenPicture: Picture | undefined;

  get picture(): Picture {
    return this.frozenPicture ?? this.live;
  }

  /** As they are now, also while the picture is frozen. */
  get fixtures(): readonly FixtureView[] {
    return this.live.fixtures;
  }

  /** Those of the picture, and those that the show expects but has not heard. */
  get tags(): TagView[] {
    const { tags } = this.picture;
    const unheard = (this.show?.unheardTags ?? [])
      .filter(({ id }) => !tags.some((tag) => tag.id === id))
      .map(({ id, name, number }): TagView => {
        return { id, name, number, index: 0, lost: 'unheard', rateHz: 0, path: [] };
      });
    return [...tags, ...unheard];
  }

  /** Where a survey, or else the check's corrections, would put anchors. */
  get proposals(): readonly Move[] {
    const { survey, check } = this.setup;
    if (survey.step === 'preview') return survey.preview.anchors;
    return check?.findings.flatMap(({ moves }) => moves) ?? [];
  }

  get frozen(): boolean {
    return this.frozenPicture !== undefined;
  }

  set frozen(frozen: boolean) {
    this.frozenPicture = frozen ? this.live : undefined;
  }

  begin({ title, pathS, tdoaS }: Welcome): void {
    Object.assign(this, { title, pathS, tdoaS });
    this.live = EMPTY;
    this.show = undefined;
  }

  take(frame: Snapshot): void {
    const { nowS } = frame;
    const paths = new Map(this.live.tags.map(({ id, path }) => [id, path]));
    const tags = frame.tags.map((tag) => {
      const path = [...(paths.get(tag.id) ?? []), ...tag.path].slice(-MAX_POINTS);
      // A lost tag keeps the way by which it went.
      const fromS = (tag.lost && tag.fix ? tag.fix.timeS : nowS) - this.pathS;
      return { ...tag, path: path.filter(([timeS]) => timeS >= fromS) };
    });
    this.live = { nowS, tags, fixtures: frame.fixtures ?? [], tdoa: this.nextTdoa(frame) };
    this.site = frame.site ?? this.site;
    this.setup = frame.setup ?? this.setup;
    this.show = frame.show ?? this.show;
    this.ended = frame.ended;
  }

  private nextTdoa({ tdoa, nowS }: Snapshot): Picture['tdoa'] {
    if (!tdoa) return EMPTY.tdoa;
    const before = this.live.tdoa.tag === tdoa.tag ? this.live.tdoa.samples : [];
    const firstNewS = tdoa.samples[0]?.timeS ?? Infinity;
    const samples = [...before.filter(({ timeS }) => timeS < firstNewS), ...tdoa.samples];
    const recent = samples.filter(({ timeS }) => timeS >= nowS - this.tdoaS);
    return { tag: tdoa.tag, samples: recent.slice(-MAX_POINTS) };
  }
}
