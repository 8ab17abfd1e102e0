import type { FeedEntry, FeedPage } from '../../../wire/revocation-feed.js'
import { invalidRequest, OAuthError, quoted } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Needs, Services } from '../../identity/services.js'
import { cursorAt, firstCursor } from '../../platform/changes/revocation-journal.js'
import type { LoggedRevocation } from '../../store/repositories/changes.js'
import { authenticateApi } from '../client-authentication/index.js'
import { partyOf } from '../client-authentication/party.js'
import { presentedSecret, sharedSecret } from '../client-authentication/shared-secret.js'

/** Keeps a page well within the megabyte that a guard reads. */
const pageSize = 2000
/** Proxies commonly give up on a silent answer after 30 s or more. */
const longestWaitSeconds = 25

type Dependencies = Needs<'revocations' | 'changes' | 'clock'>
type Concerns = (change: LoggedRevocation['change']) => boolean

/**
 * Gives an API the revocations after its cursor, and holds the request for up to `wait` seconds while there are
 * none. Each answer is a whole document, so a proxy that buffers delays nothing.
 */
export async function revocationFeed(request: ProtocolRequest, services: Services): Promise<FeedPage> {
  const { revocations, changes } = services
  const api = await authenticateApi(request, services)
  const otherNames = new Set(request.params.all('audience').filter((name) => name !== api.name))
  for (const name of otherNames) await requireSecretOf(name, request, services)
  const concerns = concernsOf(services, [api.name, ...otherNames])
  const waitMs = waitOf(request.params)

  let page = await readPage(services, request.params.optional('cursor'), concerns)
  const deadline = AbortSignal.timeout(waitMs)
  while (waitMs > 0 && !hasNews(page) && !deadline.aborted && !revocations.isClosed()) {
    // Something may have come since the page was read.
    if (revocations.after(page.cursor, 1)?.length === 0) await revocations.nextChange(deadline)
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

/** A refusal, since a guard that was merely told less would go on accepting that API's revoked tokens. */
async function requireSecretOf(
  name: string,
  request: ProtocolRequest,
  { registry, clock }: Needs<'registry' | 'clock'>,
) {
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

/** An entry that does not say where its tokens were good concerns every API. */
function concernsOf(
  { registry, settings }: Needs<'registry' | 'settings'>,
  names: readonly string[],
): Concerns {
  return ({ kind, audiences, scopes }) =>
    names.some((name) => {
      if (audiences) return audiences.includes(name)
      if (!scopes) return true
      // Looked up for each entry, as the API may gain a scope while its request is held.
      const api = registry().apiResources.get(name)
      if (api) return api.scopes.some((scope) => scopes.includes(scope))
      // The static audience is no API's name, and stands in the tokens of every grant.
      return kind === 'grant' && settings.tokens.emitStaticAudienceClaim
    })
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
