import type { Settings } from '../config/settings.js'
import { derive } from '../core/secrets.js'
import { seal, unseal } from './seal.js'

/** How long after a sign-in a second callback for it is taken for a double click. */
export const REPEAT_MS = 60_000

/**
 * Remembers where a new session's sign-in was going. After a double click at the provider, the browser may keep the
 * first callback's cookies and drop its redirect. The second callback then has a new code, but no login state.
 */
export function createLandings({ store, realm }: Settings) {
  const keyOf = (id: string, params: URLSearchParams) =>
    `${realm}:landing:${derive(id, `landing of ${params.get('state')}`)}`

  return {
    async keep(id: string, params: URLSearchParams, url: string): Promise<void> {
      const text = seal(JSON.stringify({ url, code: params.get('code') }), id)
      await store.set(keyOf(id, params), text, { expected: undefined, ttlMs: REPEAT_MS })
    },

    /** The first callback's own code finds nothing, because that is Back or a bookmark. */
    async find(id: string, params: URLSearchParams): Promise<string | undefined> {
      const { url, code } = JSON.parse(unseal(await store.get(keyOf(id, params)), id) ?? '{}')
      return code === params.get('code') ? undefined : url
    },
  }
}
