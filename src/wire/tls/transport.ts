import type { ConnectionOptions, SecureContextOptions } from 'node:tls'
import type { Agent } from 'undici'

export interface TlsTransport {
  fetch(url: string | URL, init: RequestInit): Promise<Response>
  /** Closes the connections once their requests have finished. A later request opens new ones. */
  close(): Promise<void>
}

/**
 * Returns a `fetch` with its own connection pool. The pool is replaced when `currentTls` returns new options.
 */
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
      // undici is loaded on first use, because it is large and most processes never need it.
      const { Agent } = await import('#undici')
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
