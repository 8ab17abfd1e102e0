import { renderToString } from 'preact-render-to-string'
import type { Finding } from '../../../../core/finding.js'
import { withQuery } from '../../../../core/urls.js'
import { queryOf } from '../../../../http/form.js'
import { contentSecurityPolicy, htmlHeaders } from '../../../../http/html.js'
import type { RequestContext } from '../../../../http/page-route.js'
import type { HttpResponse } from '../../../../http/route.js'
import type { Services } from '../../../../http/services.js'
import { isOlderThan } from '../../../../identity/requirements/recent-enough.js'
import type { SignedIn } from '../../../../identity/sessions/sessions.js'
import type { PageRequest } from '../../operations/paging.js'
import type { PolicyName } from '../../operations/policies.js'
import { type ConsolePage, consoleDocument } from '../pages/frame.js'
import { type Outcome, outcomes } from '../pages/places.js'
import { consoleStylesheet } from '../pages/stylesheet.js'

/** An admin's request, and the ways of answering one. */
export interface ConsoleContext {
  /** For reading. A change gets its own from `runForm`. */
  readonly services: Services
  readonly context: RequestContext
  readonly admin: SignedIn
  readonly hasRecentSignIn: boolean
  /** What the address says is being looked at. */
  readonly id: string
  readonly paging: PageRequest
  /** Runs the checks of `postern doctor`. */
  examine(): Promise<Finding[]>
  /** A parameter of the address, for a POST too. */
  asked(name: string): string | undefined
  show(page: ConsolePage, status?: number): HttpResponse
  /** Goes to a place that says what has been done. */
  done(outcome: Outcome, place: string): HttpResponse
}

type Handler = (context: ConsoleContext) => Promise<HttpResponse>

interface ConsoleRoute {
  /** The policy for opening the page, and the one for sending its form. */
  readonly policy: Readonly<Record<'open' | 'submit', PolicyName>>
  readonly handle: Handler
}

/** Pages by their paths below `/admin`. */
export type Pages = Readonly<Record<string, ConsoleRoute>>

export const guarded = (policy: PolicyName | ConsoleRoute['policy'], handle: Handler): ConsoleRoute => ({
  policy: typeof policy === 'string' ? { open: policy, submit: policy } : policy,
  handle,
})

export function consoleContextFor(
  services: Services,
  context: RequestContext,
  admin: SignedIn,
  path: string,
): Omit<ConsoleContext, 'examine'> {
  const { urls, settings, clock } = services
  const root = urls.path('console')
  const query = queryOf(context, settings)
  const asked = (name: string) => query.optional(name)
  const hasRecentSignIn = !isOlderThan(settings.accounts.recentSignIn, admin.session.authentication, clock())

  function show(page: ConsolePage, status = 200): HttpResponse {
    const { branding } = settings
    const here = withQuery(path, { ...Object.fromEntries(query.entries()), done: undefined })
    const document = consoleDocument(page, {
      branding,
      root,
      here,
      csrf: context.formToken(),
      stylesheet: `${root}/console.css?v=${consoleStylesheet(branding).version}`,
      username: admin.user.username,
      accountUrl: urls.path('account'),
      signOutUrl: urls.path('logout'),
      signInAgainUrl: hasRecentSignIn ? undefined : urls.path('login', { returnUrl: root + here }),
      outcome: Object.entries(outcomes).find(([name]) => name === asked('done'))?.[1],
    })
    const policy = contentSecurityPolicy({ ...page, images: [branding.logo ?? []].flat() })
    return { status, headers: htmlHeaders(page, policy), body: `<!doctype html>${renderToString(document)}` }
  }

  return {
    services,
    context,
    admin,
    hasRecentSignIn,
    id: asked('id') ?? '',
    paging: { search: asked('search'), cursor: asked('cursor') },
    asked,
    show,
    done: (outcome, place) => context.go(urls.url('console') + withQuery(place, { done: outcome })),
  }
}
