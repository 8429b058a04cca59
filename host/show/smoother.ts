import type { TagFix } from '../base/feed.js';

export class Smoother {
  take(fix: TagFix): TagFix {
    return fix;
  }
}
