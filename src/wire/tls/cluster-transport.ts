import { followFiles, type TextOrFile } from '../followed-files.js'
import { followTlsFiles } from './files.js'
import { createTlsTransport, type TlsTransport } from './transport.js'

const KEYS_PATH = '/openid/v1/jwks'

interface Access {
  readonly url: string
  readonly ca?: TextOrFile | undefined
  /** It is sent only to the origin of `url`. */
  readonly token?: TextOrFile | undefined
}

/** Reaches the keys at a server such as a Kubernetes API server, which has a private CA and may want a token. */
export function clusterTransport(
  owner: string,
  { url, ca, token }: Access,
  clock: () => number,
): TlsTransport {
  const { origin } = new URL(url)
  const connections = createTlsTransport(followTlsFiles(owner, { ca }, clock))
  const ownToken = followFiles(owner, clock, (read) => {
    const text = token && read(token).trim()
    // `Headers` would quote such a token in its error, which is logged.
    if (text && /[^ -~]/.test(text)) throw new TypeError(`${owner}: "token" must be one line of ASCII`)
    return text
  })

  return {
    fetch(wanted, init) {
      // The API server advertises its keys at its external URL, which a pod may be unable to reach.
      const target = new URL(wanted)
      const reachable = target.pathname === KEYS_PATH ? new URL(KEYS_PATH, origin) : target
      const headers = new Headers(init.headers)
      const proof = reachable.origin === origin ? ownToken() : undefined
      if (proof) headers.set('authorization', `Bearer ${proof}`)
      return connections.fetch(reachable, { ...init, headers })
    },
    close: connections.close,
  }
}
