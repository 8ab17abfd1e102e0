import { type AuthorityOptions, createDiscovery } from '../../wire/discovery.js'
import { FetchFailure, type FetchLimits, fetchJson, requireDocument } from '../../wire/fetch-json.js'
import { FEED_ENDPOINT, type FeedPage, type Hint, isFeedPage } from '../../wire/revocation-feed.js'
import { basicAuthorization } from '../tokens/introspection-endpoint.js'

export interface FeedSetup extends AuthorityOptions {
  readonly clientId: string
  readonly secret: string
  /** A client sets this. Without it, the reader is the API that `clientId` names. */
  readonly reader?: 'client'
  /** The names that an API accepts tokens for. */
  readonly audiences?: readonly string[]
  /** A `fetch` that does not keep the process alive, for a reader that polls in the background. */
  readonly background?: FetchLimits['transport']
  /** The hints to ask for, each with its handler. A snapshot can bring a hint again. */
  readonly hints?: { readonly [Kind in Hint['kind']]?: (hint: Hint) => void }
}

interface FeedRequest {
  readonly cursor: string | undefined
  /** How long the authority may hold the request while nothing is new. */
  readonly waitMs: number
  readonly signal: AbortSignal | undefined
}

const NO_FEED =
  `has no feed of revocations: its discovery document lists no ${FEED_ENDPOINT}. ` +
  'Give "revocation: false" to do without, and a revoked JWT works until it expires'

/** The returned function fetches one page of the feed, or rejects with a `FetchFailure`. */
export function createFeedEndpoint(setup: FeedSetup): (request: FeedRequest) => Promise<FeedPage> {
  const { authority, clientId, reader, audiences = [], hints, timeoutMs, background } = setup
  const withMetadata = createDiscovery(setup)

  return ({ cursor = '', waitMs, signal }) =>
    withMetadata(async ({ document, endpoint }) => {
      if (document[FEED_ENDPOINT] === undefined) throw new FetchFailure('bad_answer', authority, NO_FEED)
      const url = endpoint(FEED_ENDPOINT)
      const form = new URLSearchParams({ cursor, wait: String(waitMs / 1000) })
      for (const audience of audiences) form.append('audience', audience)
      if (reader) form.set('reader', reader)
      if (hints) form.set('hints', Object.keys(hints).join(' '))

      const reply = await fetchJson(url, {
        form,
        headers: { authorization: basicAuthorization(setup) },
        timeoutMs: Math.min(waitMs + timeoutMs, 2 ** 31 - 1),
        signal,
        transport: background,
        isBackground: background !== undefined,
      })
      if (reply.status === 401)
        throw new FetchFailure('bad_answer', url, `refused the secret of "${clientId}"`)
      if (reply.json?.error === 'invalid_target') {
        const why = String(reply.json.error_description).slice(0, 300)
        throw new FetchFailure('bad_answer', url, `refused an audience of "${clientId}": ${why}`)
      }
      const page = requireDocument(url, reply)
      if (!isFeedPage(page))
        throw new FetchFailure('bad_answer', url, 'did not answer with a list of revocations')
      return page
    })
}
