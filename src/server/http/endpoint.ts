import type { Call } from '../protocol/call.js'
import type { Services } from '../services.js'
import { asOAuthError } from './failure.js'
import { formOf } from './form.js'
import { json, noCache, type Route } from './route.js'

interface Endpoint extends Pick<Route, 'name' | 'methods' | 'policy'> {
  /** The token endpoint's callers read no error unless its status is 400 (RFC 6749 §5.2). */
  readonly refusesWith400?: boolean
  rule(call: Call, services: Services): Promise<object | undefined>
}

/** A route that takes a form and answers in JSON. Parameters in the query are never read. */
export const endpoint = (services: Services, { rule, refusesWith400, ...route }: Endpoint): Route => ({
  ...route,
  async handle(incoming) {
    const { headers, address, note } = incoming
    const params = formOf(incoming, services.settings)
    const result = await rule({ params, authorization: headers.authorization, address, note }, services)
    return result ? json(200, result) : { status: 200, headers: noCache }
  },
  fail: (failure) =>
    asOAuthError(
      refusesWith400 && [405, 415].includes(failure.status) ? { ...failure, status: 400 } : failure,
    ),
})
