import type { ConnectionOptions, SecureContextOptions } from 'node:tls'
import type { Agent } from 'undici'

export interface TlsTransport {
  fetch(url: string | URL, init: RequestInit): Promise<Response>
  /** Lets open requests finish. The next request opens new connections. */
  close(): Promise<void>
}

/** `fetch` over connections of its own, which are replaced when `currentTls` gives other options. */
export function createTlsTransport(
  currentTls: () => SecureContextOptions,
  checks: Pick<ConnectionOptions, 'checkServerIdentity'> = {},
): TlsTransport {
  let pool: { readonly tls: SecureContextOptions; readonly agent: Agent } | undefined

  async function close(): Promise<void> {
    const closing = pool
    pool = undefined
    await closing?.agent.close()
  }

  return {
    async fetch(url, init) {
      // Only now, because it is large and most processes never need it.
      const { Agent } = await import('undici')
      const tls = currentTls()
      if (pool?.tls !== tls) {
        void close()
        // A resumed session would skip the check of the server's certificate.
        const connect = { ...tls, ...checks, rejectUnauthorized: true, maxCachedSessions: 0 }
        pool = { tls, agent: new Agent({ connect }) }
      }
      return fetch(url, { ...init, ...({ dispatcher: pool.agent } as object) })
    },
    close,
  }
}
