import { callback, type OptionRule, optional, text } from '../../wire/options.js'
import { requireNode } from '../../wire/runtime/node.js'
import { ClientError } from '../core/client-error.js'
import { tokenCache } from '../tokens/cache.js'
import { assertionFields } from '../tokens/client-authentication.js'
import { tokenEndpoint } from '../tokens/endpoint.js'
import { checkTokenOptions, DEFAULT_TIMEOUT_MS, scopeOf, type TokenOptions } from '../tokens/options.js'
import { type GetToken, tokenFrom, tokenFromRunner, tokenInFile } from '../tokens/platform-token.js'
import { type TokenCredential, tokenCredential } from '../tokens/token-credential.js'

/** Give either `tokenFile` or `getToken`. */
export interface WorkloadIdentityOptions
  extends Omit<TokenOptions, 'clientSecret' | 'authMethod' | 'privateKey' | 'keyId' | 'algorithm'> {
  /** The file in which the platform keeps this workload's token. It is read for each token request. */
  readonly tokenFile?: string | undefined
  /**
   * Returns the platform's token for an audience, which is `assertionAudience` or else the issuer. `'github-actions'`
   * asks the runner of a GitHub Actions job.
   */
  readonly getToken?: GetToken | 'github-actions' | undefined
}

const OWNER = 'workloadIdentity'

const leftOut: OptionRule = {
  expected: "left out, because the platform's token takes its place",
  accepts: (value) => value === undefined,
}

/**
 * A workload's own token, for which it trades the token that its platform gave it. It stores no secret.
 *
 * @example
 * const auth = workloadIdentity({ authority, clientId: 'orders', tokenFile: '/var/run/secrets/postern/token' })
 */
export function workloadIdentity(options: WorkloadIdentityOptions): TokenCredential {
  checkTokenOptions(OWNER, options, {
    tokenFile: optional(text),
    getToken: optional({
      expected: 'a function, or "github-actions"',
      accepts: (value) => value === 'github-actions' || callback.accepts(value),
    }),
    clientSecret: leftOut,
    privateKey: leftOut,
  })
  const { clientId, tokenFile, assertionAudience } = options
  const platformToken = sourceOf(options)

  let sent: string | undefined
  const endpoint = tokenEndpoint(options, async ({ issuer }) => {
    sent = await platformToken(assertionAudience ?? issuer)
    return { fields: assertionFields(clientId, sent) }
  })
  const request = () => endpoint.request({ grant_type: 'client_credentials', scope: scopeOf(options) })

  /** A token that is cut short within its signature looks whole. Only a refusal and a changed file show it. */
  async function retryIfRewritten(error: unknown) {
    const isRefusal = error instanceof ClientError && error.code === 'token_refused'
    if (isRefusal && tokenFile && (await tokenInFile(tokenFile)) !== sent) return request()
    throw error
  }

  const cache = tokenCache(options, () => request().catch(retryIfRewritten))
  return tokenCredential(options, endpoint, () => cache)
}

function sourceOf({
  tokenFile,
  getToken,
  timeoutMs = DEFAULT_TIMEOUT_MS,
}: WorkloadIdentityOptions): GetToken {
  if (tokenFile && !getToken) {
    requireNode(`${OWNER}: "tokenFile"`)
    return () => tokenInFile(tokenFile)
  }
  if (tokenFile || !getToken) throw new TypeError(`${OWNER}: give either "tokenFile" or "getToken"`)
  return (audience) =>
    getToken === 'github-actions'
      ? tokenFromRunner(audience, timeoutMs)
      : tokenFrom(getToken, audience, timeoutMs)
}
