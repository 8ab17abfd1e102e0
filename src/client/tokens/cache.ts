import { keepsBackgroundWork } from '../../wire/runtime/host.js'
import { type Join, shareWork } from '../../wire/runtime/shared-work.js'
import { singleFlight } from '../../wire/single-flight.js'
import type { TokenOptions } from './options.js'
import type { Tokens } from './token-response.js'

const RENEW_EARLY_MS = 60_000
/** A token with less than this left might expire on its way to the API. */
const EXPIRY_MARGIN_MS = 5_000
const RETRY_PAUSE_MS = 5_000

export interface Renewal {
  /** The access token that is being replaced, which must not be handed back. */
  readonly stale: string | undefined
  /** The renewal runs in the background, so it must not prompt the user. */
  readonly isEarly: boolean
}

export interface TokenCache {
  current(): Promise<Tokens>
  /** Forgets `tokens` if they are still current. A late 401 must not discard their replacement. */
  discard(tokens: Tokens): void
  clear(): void
}

export const renewalTime = ({ askedAt, expiresAt }: Tokens, { renewBeforeMs }: TokenOptions): number =>
  expiresAt - Math.min(renewBeforeMs ?? RENEW_EARLY_MS, (expiresAt - askedAt) / 2)

const usableUntil = ({ askedAt, expiresAt }: Tokens) =>
  expiresAt - Math.min(EXPIRY_MARGIN_MS, (expiresAt - askedAt) / 10)

/** Holds one token. Each credential has its own, so no call is handed a token for another scope or tenant. */
export function tokenCache(options: TokenOptions, obtain: (renewal: Renewal) => Promise<Tokens>): TokenCache {
  const { clock = Date.now } = options
  let held: Tokens | undefined
  let stale: string | undefined
  let renewAt = 0
  let earlyRenewal: Join<void> | undefined

  async function renew(isEarly: boolean): Promise<Tokens> {
    held = await obtain({ stale, isEarly })
    stale = held.accessToken
    renewAt = renewalTime(held, options)
    return held
  }

  function usable(): Tokens | undefined {
    return held && clock() < usableUntil(held) ? held : undefined
  }

  function renewEarly(): Promise<void> {
    renewAt = clock() + RETRY_PAUSE_MS
    const finish = () => {
      earlyRenewal = undefined
    }
    // The current token still works. If renewal keeps failing, the first call after its expiry reports the error.
    const renewal = renew(true).then(finish, finish)
    earlyRenewal = shareWork(renewal, finish)
    return renewal
  }

  const renewNow = singleFlight(async () => {
    await earlyRenewal?.()
    return usable() ?? renew(false)
  })

  return {
    async current() {
      const tokens = usable()
      if (!tokens) return renewNow()
      if (earlyRenewal || clock() < renewAt) return tokens
      const renewal = renewEarly()
      if (keepsBackgroundWork) return tokens
      // The renewal would end with this request, so this one call waits for it.
      await renewal
      return usable() ?? renewNow()
    },
    discard(tokens) {
      if (held === tokens) held = undefined
    },
    clear() {
      held = undefined
    },
  }
}
