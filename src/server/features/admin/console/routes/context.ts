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
import { shownBranding } from '../../../../ui/brand-files.js'
import type { PageRequest } from '../../operations/paging.js'
import type { PolicyName, Target } from '../../operations/policies.js'
import { type ConsolePage, consoleDocument, type Frame } from '../pages/frame.js'
import { type Outcome, outcomes } from '../pages/paths.js'
import { consoleStylesheet } from '../pages/stylesheet.js'

/** An admin's request to the console, and the ways of responding to it. */
export interface ConsoleContext {
  /** Use these for reading only. `runForm` gives a change the services that name the admin in the audit trail. */
  readonly services: Services
  readonly request: RequestContext
  readonly admin: SignedIn
  readonly hasRecentSignIn: boolean
  /** The `id` parameter of the query, which names the user or entry that the page is about. */
  readonly id: string
  readonly paging: PageRequest
  /** Whether the admin also passes another policy. The default target is the user whom the page is about. */
  may(policy: PolicyName, target?: Target): boolean
  /** Runs the checks of `postern doctor`. */
  examine(): Promise<Finding[]>
  /** Reads a parameter of the URL's query, even in a POST. */
  queryParam(name: string): string | undefined
  show(page: ConsolePage, status?: number): HttpResponse
  /** Redirects to a console path, where a banner reports the outcome. */
  done(outcome: Outcome, target: string): HttpResponse
}

type Handler = (context: ConsoleContext) => Promise<HttpResponse>

export interface ConsoleRoute {
  /** The policy for opening the page, and the one for sending its form. */
  readonly policy: Readonly<Record<'open' | 'submit', PolicyName>>
  /** The query parameter that names the user whom the page is about: `id` by id, or `user` by id or name. */
  readonly userIn?: 'id' | 'user'
  readonly handle: Handler
}

/** Pages by their paths below `/admin`. */
export type Pages = Readonly<Record<string, ConsoleRoute>>

export const guarded = (policy: PolicyName | ConsoleRoute['policy'], handle: Handler): ConsoleRoute => ({
  policy: typeof policy === 'string' ? { open: policy, submit: policy } : policy,
  handle,
})

/** A page about one user, who becomes the record of its policies. Support can open no other page about a user. */
export const aboutUser = (
  policy: PolicyName | ConsoleRoute['policy'],
  handle: Handler,
  userIn: 'id' | 'user' = 'id',
): ConsoleRoute => ({ ...guarded(policy, handle), userIn })

/** What the signed-in admin or support user may do. */
export type Permissions = Pick<ConsoleContext, 'may'> & Pick<Frame, 'mayOpen'>

export function consoleContextFor(
  services: Services,
  request: RequestContext,
  admin: SignedIn,
  path: string,
  { may, mayOpen }: Permissions,
): Omit<ConsoleContext, 'examine'> {
  const { urls, settings, clock } = services
  const root = urls.path('console')
  const query = queryOf(request, settings)
  const queryParam = (name: string) => query.optional(name)
  const hasRecentSignIn = !isOlderThan(settings.accounts.recentSignIn, admin.session.authentication, clock())

  function show(page: ConsolePage, status = 200): HttpResponse {
    const { branding, images } = shownBranding(settings.branding, urls)
    const here = withQuery(path, { ...Object.fromEntries(query.entries()), done: undefined })
    const document = consoleDocument(page, {
      branding,
      root,
      here,
      mayOpen,
      csrf: request.formToken(),
      stylesheet: `${root}/console.css?v=${consoleStylesheet(branding).version}`,
      username: admin.user.username,
      accountUrl: urls.path('account'),
      signOutUrl: urls.path('logout'),
      signInAgainUrl: hasRecentSignIn ? undefined : urls.path('login', { returnUrl: root + here }),
      outcome: Object.entries(outcomes).find(([name]) => name === queryParam('done'))?.[1],
    })
    const policy = contentSecurityPolicy({ ...page, images })
    return { status, headers: htmlHeaders(page, policy), body: `<!doctype html>${renderToString(document)}` }
  }

  return {
    services,
    request,
    admin,
    hasRecentSignIn,
    id: queryParam('id') ?? '',
    paging: { search: queryParam('search'), cursor: queryParam('cursor') },
    queryParam,
    may,
    show,
    done: (outcome, target) => request.go(urls.url('console') + withQuery(target, { done: outcome })),
  }
}
