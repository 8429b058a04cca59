/** Share of a period by which a fix may be early, so that jitter does not cost it its turn. */
const EARLY_SHARE = 0.25;

/** Thins one tag's fixes to a rate. It leaves fixes out, and never holds one back. */
export class RateLimit {
  private dueS = -Infinity;

  constructor(private readonly rateHz = Infinity) {}

  admits(timeS: number): boolean {
    if (this.rateHz === Infinity) return true;
    const periodS = 1 / this.rateHz;
    if (timeS < this.dueS - EARLY_SHARE * periodS) return false;
    this.dueS = (timeS - this.dueS < periodS ? this.dueS : timeS) + periodS;
    return true;
  }

  /** The first fix after a loss is news, whenever it comes. */
  reset(): void {
    this.dueS = -Infinity;
  }
}
