import type { FeedEntry, FeedPage } from '../../../wire/revocation-feed.js'
import { invalidRequest, OAuthError, quoted } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { Unavailable } from '../../core/unavailable.js'
import { requireReadable } from '../../identity/resources/unreadable.js'
import type { Needs, Services } from '../../identity/services.js'
import { cursorAt, firstCursor } from '../../platform/changes/revocation-journal.js'
import type { LoggedRevocation } from '../../store/repositories/changes.js'
import { authenticateApi } from '../client-authentication/index.js'
import { partyOf } from '../client-authentication/party.js'
import { presentedSecret, sharedSecret } from '../client-authentication/shared-secret.js'

/** A page of this many entries stays well below the megabyte that a guard reads. */
const pageSize = 2000
/** Proxies commonly close a request that has had no response for 30 s or more. */
const maxWaitSeconds = 25

type Dependencies = Needs<'revocations' | 'changes' | 'clock'>
type Filter = (change: LoggedRevocation['change']) => boolean

/**
 * Returns the revocations after an API's cursor. If there are none, it long-polls for up to `wait` seconds.
 * Each response is a complete document, so a buffering proxy delays nothing.
 */
export async function revocationFeed(request: ProtocolRequest, services: Services): Promise<FeedPage> {
  const { revocations, changes } = services
  const api = await authenticateApi(request, services)
  const otherNames = new Set(request.params.all('audience').filter((name) => name !== api.name))
  for (const name of otherNames) await requireSecretOf(name, request, services)
  const filter = filterFor(services, [api.name, ...otherNames])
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

/** Throws rather than skipping the audience, or the guard would keep accepting that API's revoked tokens. */
async function requireSecretOf(
  name: string,
  request: ProtocolRequest,
  { registry, clock }: Needs<'registry' | 'clock'>,
) {
  requireReadable(registry(), 'apiResources', [name])
  const other = registry().apiResources.get(name)
  if (!other) return
  const fault = await sharedSecret(presentedSecret(request)).faultFor(
    partyOf(name, other.apiSecrets, clock()),
  )
  if (fault) {
    const advice = `add this secret to the apiSecrets of ${quoted(name)}, or leave that audience out`
    throw new OAuthError('invalid_target', `an API may follow only its own revocations: ${advice}`)
  }
}

/** Selects the entries for these APIs. An entry with no audiences and no scopes goes to every API. */
function filterFor({ registry, settings }: Needs<'registry' | 'settings'>, names: readonly string[]): Filter {
  return ({ kind, audiences, scopes }) =>
    names.some((name) => {
      if (audiences) return audiences.includes(name)
      if (!scopes) return true
      // The API is looked up for each entry, because it may gain a scope during the long poll.
      requireReadable(registry(), 'apiResources', [name])
      const api = registry().apiResources.get(name)
      if (api) return api.scopes.some((scope) => scopes.includes(scope))
      // The static audience is not an API's name, and it appears in the tokens of every grant.
      return kind === 'grant' && settings.tokens.emitStaticAudienceClaim
    })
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

function feedEntry({ change, expiresAt }: LoggedRevocation): FeedEntry {
  const exp = Math.ceil(expiresAt / 1000)
  return 'version' in change
    ? { kind: change.kind, id: change.id, version: change.version, exp }
    : { kind: change.kind, id: change.id, exp }
}
