import type { FeedEntry, FeedPage } from '../../../wire/revocation-feed.js'
import { invalidRequest } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Needs, Services } from '../../identity/services.js'
import { cursorAt, firstCursor } from '../../platform/changes/revocation-journal.js'
import type { LoggedFeedChange } from '../../store/repositories/changes.js'
import { type Filter, filterForReader } from './feed-readers.js'

/** A page of this many entries stays well below the megabyte that a guard reads. */
const pageSize = 2000
/** Proxies commonly close a request that has had no response for 30 s or more. */
const maxWaitSeconds = 25

type Dependencies = Needs<'revocations' | 'changes' | 'clock'>

/**
 * Returns the revocations after the cursor of an API or a client. If there are none, it long-polls for up to `wait` seconds.
 * Each response is a complete document, so a buffering proxy delays nothing.
 */
export async function revocationFeed(request: ProtocolRequest, services: Services): Promise<FeedPage> {
  const { revocations, changes } = services
  const filter = await filterForReader(request, services)
  const waitMs = waitOf(request.params)

  let page = await readPage(services, request.params.optional('cursor'), filter)
  const deadline = AbortSignal.timeout(waitMs)
  while (waitMs > 0 && !hasUpdates(page) && !deadline.aborted && !revocations.isClosed()) {
    // A revocation may have arrived since the page was read.
    if (revocations.after(page.cursor, 1)?.length === 0) await revocations.nextChange(deadline)
    page = await readPage(services, page.cursor, filter)
  }
  // Guards trust an empty page too, and this node may have lost the database while it waited.
  await changes.requireCurrent()
  return page
}

const hasUpdates = ({ snapshot, revocations, more }: FeedPage) => snapshot || more || revocations.length > 0

function waitOf(params: Params): number {
  const seconds = params.optional('wait') ?? '0'
  if (!/^\d+(?:\.\d+)?$/.test(seconds)) throw invalidRequest('wait must be a number of seconds')
  return Math.round(Math.min(Number(seconds), maxWaitSeconds) * 1000)
}

async function readPage(
  { revocations, changes, clock }: Dependencies,
  given: string | undefined,
  filter: Filter,
): Promise<FeedPage> {
  const afterGiven = () => (given === undefined ? undefined : revocations.after(given, pageSize))
  let following = afterGiven()
  if (!following) {
    // The cursor may come from a node that is ahead of this one, and a snapshot must not be older than it.
    await changes.catchUp()
    if (!changes.isConnected()) throw new Unavailable('this node cannot read the changes log')
    following = afterGiven()
  }

  const start = following && given ? given : firstCursor
  const entries = following ?? revocations.after(firstCursor, pageSize) ?? []
  const last = entries.at(-1)
  const now = clock()
  return {
    snapshot: !following,
    revocations: entries.filter(({ change, expiresAt }) => expiresAt > now && filter(change)).map(feedEntry),
    cursor: last ? cursorAt(last) : start,
    more: entries.length === pageSize,
  }
}

function feedEntry({ change, position, expiresAt }: LoggedFeedChange): FeedEntry {
  const exp = Math.ceil(expiresAt / 1000)
  if (change.kind === 'claims') return { kind: 'claims', id: change.id, version: position, exp }
  return 'version' in change
    ? { kind: change.kind, id: change.id, version: change.version, exp }
    : { kind: change.kind, id: change.id, exp }
}
