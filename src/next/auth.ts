import type { Client } from '../client/http/create-client.js'
import type { Policy, PolicyData, Principal } from '../policy/index.js'
import type { Submission } from '../web/submissions.js'
import type { WebLogin, WebSession } from '../web/web-login.js'
import type { StepUp } from '../wire/challenges/step-up.js'
import type { UserClientOptions } from './user-client.js'

type Handler = (request: Request) => Promise<Response>

export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'] as const

/** Except for `routes` and `middleware`, these work in server components, route handlers and server actions. */
export interface Auth extends Pick<WebLogin, 'renewClaims' | 'endSessions'> {
  /**
   * The handlers of the sign-in and sign-out routes, and of the `apis`.
   *
   * @example
   * // app/auth/[...route]/route.ts
   * export const { GET, POST } = auth.routes
   */
  readonly routes: Readonly<Record<(typeof METHODS)[number], Handler>>
  /**
   * Requires a session on every route that is not listed as `public`. It marks all that it guards as
   * `private, no-store`, including static pages and the files in `public/`.
   *
   * @example
   * // proxy.ts, or middleware.ts
   * export default auth.middleware
   */
  readonly middleware: Handler
  /** Returns who is calling, or `anonymous`. It never redirects. During an outage it returns `anonymous`. */
  principal(): Promise<Principal>
  /**
   * Returns the caller if the policy allows, and otherwise ends the route with a redirect, a 401 or a 403. Without a
   * policy, any signed-in user passes. Like `redirect()`, it throws, so keep it out of `try`. It reads the session
   * itself, so it holds where the middleware does not run. It refuses a write from another origin, redirects to a 503
   * page during an outage, and throws under `dynamic = 'force-static'`. With Next's `experimental.authInterrupts` and
   * no `accessDeniedPath`, a refused user gets the app's `forbidden.tsx` in place, unless a form was posted without
   * scripts. With `stepUp`, a script that needs a better sign-in gets 403.
   *
   * @example
   * const user = await auth.enforce(role('Admin'))
   */
  enforce(...policy: [] | [Policy | PolicyData]): Promise<Principal>
  enforce<Item>(policy: Policy<Item> | PolicyData, record: Item): Promise<Principal>
  /**
   * Returns a client that sends the signed-in user's access token, and whose answers are never cached. With `stepUp`,
   * an API's challenge redirects a page, but an action or a script gets the failed result.
   *
   * @example
   * export const api = auth.client({ baseUrl: process.env.API_URL })
   * const invoices = await api.get<Invoice[]>('/invoices')
   */
  client(options: UserClientOptions): Client
  /**
   * Returns the link to the sign-in that an API has asked for, or `undefined` if the user has just made that one in
   * vain. An action gives it to its form, which opens it in a new tab and so keeps what was typed.
   *
   * @example
   * if (!result.ok && result.error.stepUp) return { confirmAt: await auth.stepUpUrl(result.error.stepUp) }
   */
  stepUpUrl(stepUp: StepUp): Promise<string | undefined>
  /** Returns the session with its tokens. Never pass it to a client component. */
  session(): Promise<WebSession | undefined>
  /**
   * Requires a session, and runs an action once for each key and values, on any number of instances.
   *
   * @example
   * const id = await auth.once({ key: form.get('key'), values: form }, () => addInvoice(form))
   */
  once<Result>(
    submission: Submission,
    action: (idempotencyKey: string) => Result | Promise<Result>,
  ): Promise<Result>
}

export const routesOf = (handler: Handler) =>
  Object.fromEntries(METHODS.map((method) => [method, handler])) as Auth['routes']
