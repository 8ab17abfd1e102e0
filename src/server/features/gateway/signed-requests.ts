import type { RequestView } from '../../../guard/core/request-view.js'
import { absent, type Scheme } from '../../../guard/core/scheme.js'
import { type SignatureOptions, signature } from '../../../guard/schemes/signature/index.js'
import { refusalsFor, refuse } from '../../../guard/services/callers.js'
import { readSignature } from '../../../guard/services/signature-input.js'

const DIGEST = 'content-digest'

/**
 * The `signature` scheme for a gateway, which never sees the body. The signature must still cover the body's
 * digest. The assertion passes that digest on, and the service's guard compares it with the body.
 */
export function signedRequests(options: SignatureOptions): Scheme {
  const callers = new Map<unknown, unknown>(Object.entries(options.callers))
  // Each host has its own scheme, so that a request that was signed for one host is refused at another.
  const urls = [options.baseUrl].flat()
  const byHost = new Map(
    urls.map(hostOf).map((host) => {
      const baseUrl = urls.filter((url) => hostOf(url) === host)
      return [host, signature({ ...options, baseUrl })]
    }),
  )

  return {
    name: 'signature',
    authenticate(request) {
      if ((request.header('signature-input') ?? request.header('signature')) === undefined) return absent
      const scheme = byHost.get(hostOf(request.origin))
      if (!scheme) return refuse('the request is signed, but its host is not that of a "baseUrl"')

      const stated = readSignature(request, callers)
      if (stated.state === 'refused') return stated
      if (request.header(DIGEST) !== undefined && !stated.covers.has(DIGEST)) {
        return refuse(`the signature does not cover ${DIGEST}`)
      }
      return scheme.authenticate(withNoDigestToCompare(request))
    },
    ...refusalsFor('Signature'),
  }
}

const hostOf = (url = '') => (URL.canParse(url) ? new URL(url).hostname : undefined)

/** Hides the digest from the body check. It stays in `headers()`, over which the signature is verified. */
const withNoDigestToCompare = (request: RequestView): RequestView => ({
  ...request,
  header: (name) => (name === DIGEST ? undefined : request.header(name)),
})
