import * as oauth from 'oauth4webapi'
import { ALGORITHMS } from '../../wire/algorithms.js'
import type { Metadata } from '../../wire/discovery.js'
import { messageOf } from '../../wire/error-message.js'
import { FetchFailure, fetchJson } from '../../wire/fetch-json.js'
import { createConnection, secretMethodOf } from '../../wire/oauth-client.js'
import type { Settings } from '../config/settings.js'
import { Outage, quoted, Refusal } from '../core/failure.js'

type Fetched = oauth.CustomFetchOptions<string, unknown>

/** Builds the arguments that `oauth4webapi` needs to call one endpoint. */
export function connect(metadata: Metadata, endpoint: string, settings: Settings, signal?: AbortSignal) {
  const { clientId, clientSecret, clock, clockTolerance, timeoutMs, transport } = settings

  async function send(url: string, { headers, body }: Fetched): Promise<Response> {
    const form = body instanceof URLSearchParams && { form: body }
    const { status, json } = await fetchJson(url, { timeoutMs, signal, transport, headers, ...form })
    if (![200, 400, 401, 403].includes(status)) {
      throw new FetchFailure('unreachable', url, `answered with status ${status}`)
    }
    if (status === 200 && !json)
      throw new FetchFailure('bad_answer', url, 'did not answer with a JSON object')
    return Response.json(json ?? {}, { status })
  }

  const server: oauth.AuthorizationServer = {
    issuer: metadata.issuer,
    [endpoint]: metadata.endpoint(endpoint),
    jwks_uri: metadata.endpoint('jwks_uri'),
    id_token_signing_alg_values_supported: ALGORITHMS,
    authorization_response_iss_parameter_supported:
      metadata.document.authorization_response_iss_parameter_supported === true,
  }
  const client: oauth.Client = {
    client_id: clientId,
    [oauth.clockSkew]: Math.round((clock() - Date.now()) / 1000),
    [oauth.clockTolerance]: clockTolerance,
  }
  const method = settings.clientAuthentication ?? secretMethodOf(metadata)
  return createConnection({ server, client, clientSecret, method, send })
}

/** The provider answered the sign-in with `access_denied`. */
export class Declined extends Refusal {}

/** The provider ended the sign-in because of an outage of its own. Only a new sign-in can succeed. */
export class ProviderFailed extends Refusal {}

/** RFC 6749 §4.1.2.1: these stand for a 503 and a 500, which a redirect cannot carry. */
const OUTAGE_ERRORS = ['temporarily_unavailable', 'server_error']

/**
 * Turns any error into an `Outage` or a `Refusal`. Only the message is kept, because the cause holds tokens.
 */
export function classifyError(error: unknown): Outage | Refusal {
  if (error instanceof Outage || error instanceof Refusal) return error
  if (error instanceof FetchFailure) return new Outage(error.message)
  if (error instanceof oauth.AuthorizationResponseError) {
    const reason = `the provider answered the sign-in with ${quoted(error.error)}`
    if (error.error === 'access_denied') return new Declined(reason)
    if (OUTAGE_ERRORS.includes(error.error)) return new ProviderFailed(reason)
    return new Refusal(reason)
  }
  if (error instanceof oauth.ResponseBodyError) {
    const reason = `the provider answered with ${quoted(error.error)}`
    // Any other error, such as a wrong client secret, is the app's problem and must not sign its users out.
    return error.error === 'invalid_grant' ? new Refusal(reason) : new Outage(reason)
  }
  if (error instanceof oauth.OperationProcessingError && error.code === oauth.RESPONSE_IS_NOT_CONFORM) {
    return new Outage(error.message)
  }
  return new Refusal(messageOf(error))
}
