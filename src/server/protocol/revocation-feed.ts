import type { FeedEntry, FeedPage } from '../../wire/revocation-feed.js'
import type { Needs, Services } from '../services.js'
import type { Registry } from '../state/registry.js'
import { cursorAt, firstCursor } from '../state/revocation-journal.js'
import type { LoggedRevocation, Reach } from '../store/changes.js'
import { Unavailable } from '../unavailable.js'
import type { Call } from './call.js'
import { authenticateApi } from './client-authentication/index.js'
import { invalidRequest } from './errors.js'
import type { Params } from './params.js'

/** Keeps a page well within the megabyte that a guard reads. */
const pageSize = 2000
/** Proxies commonly give up on a silent answer after 30 s or more. */
const longestWaitSeconds = 25

type Dependencies = Needs<'revocations' | 'changes' | 'clock'>
type Concerns = (reach: Reach) => boolean

/**
 * Gives an API the revocations after its cursor, and holds the request for up to `wait` seconds while there are
 * none. Each answer is a whole document, so a proxy that buffers delays nothing.
 */
export async function revocationFeed(call: Call, services: Services): Promise<FeedPage> {
  const { revocations, changes } = services
  const api = await authenticateApi(call, services)
  const concerns = concernsOf(services.registry(), [api.name, ...call.params.all('audience')])
  const waitMs = waitOf(call.params)

  let page = await readPage(services, call.params.optional('cursor'), concerns)
  const patience = AbortSignal.timeout(waitMs)
  while (waitMs > 0 && !hasNews(page) && !patience.aborted && !revocations.isClosed()) {
    // Something may have come since the page was read.
    if (revocations.after(page.cursor, 1)?.length === 0) await revocations.nextChange(patience)
    page = await readPage(services, page.cursor, concerns)
  }
  // "Nothing new" is a promise too, and this node may have lost the database while it waited.
  await changes.requireCurrent()
  return page
}

const hasNews = ({ snapshot, revocations, more }: FeedPage) => snapshot || more || revocations.length > 0

function waitOf(params: Params): number {
  const seconds = params.optional('wait') ?? '0'
  if (!/^\d+(?:\.\d+)?$/.test(seconds)) throw invalidRequest('wait must be a number of seconds')
  return Math.round(Math.min(Number(seconds), longestWaitSeconds) * 1000)
}

/** An entry that does not say where its tokens were good concerns every API. */
function concernsOf({ apiResources }: Registry, names: readonly string[]): Concerns {
  // A name that is no API's, such as the static audience, may stand beside any scope.
  const hasScope = (name: string, scopes: readonly string[]) =>
    apiResources.get(name)?.scopes.some((scope) => scopes.includes(scope)) ?? true
  return ({ audiences, scopes }) =>
    names.some((name) => (audiences?.includes(name) ?? true) && (!scopes || hasScope(name, scopes)))
}

async function readPage(
  { revocations, changes, clock }: Dependencies,
  given: string | undefined,
  concerns: Concerns,
): Promise<FeedPage> {
  const afterGiven = () => (given === undefined ? undefined : revocations.after(given, pageSize))
  let following = afterGiven()
  if (!following) {
    // The reader may come from a node that is ahead of this one, and a snapshot must not take it back in time.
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
    revocations: entries
      .filter(({ change, expiresAt }) => expiresAt > now && concerns(change))
      .map(feedEntry),
    cursor: last ? cursorAt(last) : start,
    more: entries.length === pageSize,
  }
}

function feedEntry({ change, expiresAt }: LoggedRevocation): FeedEntry {
  const exp = Math.ceil(expiresAt / 1000)
  return 'version' in change
    ? { kind: change.kind, id: change.id, version: change.version, exp }
    : { kind: change.kind, id: change.id, exp }
}
