// An anchor's place in the tree. It gives the C a list of parents, best first. The C follows the
// first that it hears, and carries the time on as a root if it hears none, so a lost parent costs
// no time here.
//
// Parents come from those with a lower rank than ours, or the same rank and a lower address. That
// order has no loops, and it is the order of succession too: when the root is lost, the one anchor
// that has nobody before it takes over, and the others are already following it.
import { Listen, Offer, Op, Tree, Word } from '../shared/native-layout.js';
import { Address } from '../shared/protocol.js';
import { Setting } from '../shared/settings.js';
import { native, words } from './native.js';
import { armPatience, takeRival } from './policy.js';
import { stored } from './settings.js';

// Times count calls of tendTree, of which there are three a second.
/** A root that nobody follows is only an anchor that hears nobody. */
const LONE_CALLS = 9;
/** A parent on whose clock ours does not lock is passed over for a while. */
const UNLOCKED_CALLS = 12;
const SHUNNED_CALLS = 180;
/** A master without anchors must have had time to come over to us first. */
const OUTRANKED_CALLS = 4;
const CHILDREN_CALLS = 15;

const MAX_PARENTS = 4;
const MAX_OFFERS = 5;
/** Two turns to brief. */
const RECENT_CYCLES = 8;
const ORDER_BITS = (1 << Offer.total) - 1;

let lastRoot: number = Tree.nobody;
let lastOrder = ORDER_BITS;
let outrankedCalls = 0;
let loneCalls = 0;
let unlockedCalls = 0;
let shunned: number = Tree.nobody;
let shunnedCalls = 0;
let childrenCalls = 0;

function chooseParents(root: number): void {
  const order = (words[Word.rank] << Offer.rank) | words[Word.address];
  // When our rank has risen, those behind us have yet to hear of it. Nobody has the time from a
  // node that is not locked, so that one can make no loop.
  const ownOrder =
    unlockedCalls > UNLOCKED_CALLS
      ? ORDER_BITS
      : Math.min(order, root === lastRoot ? lastOrder : order);
  lastOrder = order;
  words[Word.ownOrder] = ownOrder;
  // Those next to the root share its time already.
  words[Word.isHelped] = +(words[Word.hops] > 1);
  // While the master is lost it stays first, so that its return is followed at once.
  let parents = root ? (-1 << 8) | Address.master : -1;
  let taken = root ? 1 : 0;
  // Those who have their time from us still name the root that we have just lost.
  let offer = root <= lastRoot ? -1 : (root << Offer.root) - 1;
  for (let asked = 0; asked < MAX_OFFERS && taken < MAX_PARENTS; asked++) {
    offer = native(Op.nextOffer, offer, RECENT_CYCLES);
    const isBetter = offer >>> Offer.root < root;
    if (!isBetter && offer >> Offer.root !== root) break;
    if ((offer & 255) === shunned || (!isBetter && (offer & ORDER_BITS) >= ownOrder)) continue;
    parents ^= (~offer & 255) << (8 * taken++);
    // Our rank under that root is not known yet, nor therefore who else is safe.
    if (isBetter) break;
  }
  words[Word.parents] = parents;
}

function chooseListening(root: number): void {
  if (words[Word.hasChildren]) childrenCalls = CHILDREN_CALLS;
  else if (childrenCalls) childrenCalls--;
  // Without the master, the other part of the network may be anywhere in the cycle.
  words[Word.listen] =
    root || stored[Setting.alwaysListen]
      ? Listen.always
      : childrenCalls || words[Word.streamFixes] || words[Word.hops] > 1
        ? Listen.toReportsToo
        : Listen.toFixedNodes;
  words[Word.hasChildren] = 0;
}

/**
 * Call three times a second while the anchor has a network. Returns whose time it should take
 * instead, after letting go of this one, or Tree.nobody.
 */
export function tendTree(): number {
  const root = words[Word.root];
  armPatience();
  chooseListening(root);
  unlockedCalls = words[Word.locked] ? 0 : unlockedCalls + 1;
  if (unlockedCalls === UNLOCKED_CALLS) {
    shunned = words[Word.parent];
    shunnedCalls = SHUNNED_CALLS;
  }
  if (shunnedCalls && !--shunnedCalls) shunned = Tree.nobody;
  chooseParents(root);
  lastRoot = root;

  loneCalls = words[Word.hops] || words[Word.isFollowed] ? 0 : loneCalls + 1;
  words[Word.isFollowed] = 0;
  const rival = takeRival();
  outrankedCalls = rival >> 8 < root ? outrankedCalls + 1 : 0;
  // An anchor with a better root shows that its root is not alone.
  const isOutranked = outrankedCalls > (rival ? 1 : OUTRANKED_CALLS);
  return isOutranked ? rival & 255 : loneCalls > LONE_CALLS ? Tree.anybody : Tree.nobody;
}
