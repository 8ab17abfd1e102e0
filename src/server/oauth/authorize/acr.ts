import { isAcrHint, multiFactorAcr } from '../../../wire/challenges/step-up.js'
import type { Client } from '../../config/schema/client.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { asksForSecondFactor } from '../../identity/factors/second-factor.js'

const unmet = (description: string) => new OAuthError('unmet_authentication_requirements', description)

/**
 * RFC 9470 §5 asks for an error if none of the values can be met. IdentityServer4 ignores those that it does not know,
 * and its apps rely on that, so a client has to opt in.
 */
export function readAcrValues({ strictAcrValues }: Client, params: Params): string[] {
  const values = params.words('acr_values')
  if (strictAcrValues && !values.every(isAcrHint) && !asksForSecondFactor(values))
    throw unmet(`no value of acr_values can be met; this server has ${multiFactorAcr}`)
  return values
}

/** The error for a request that ends without a second factor. Apps that have not opted in rely on the older one. */
export function noSecondFactor(
  { client, acrValues }: { readonly client: Client; readonly acrValues: readonly string[] },
  reason: string,
): OAuthError {
  const isStepUp = client.strictAcrValues && asksForSecondFactor(acrValues)
  return isStepUp ? unmet(reason) : new OAuthError('login_required', reason)
}
