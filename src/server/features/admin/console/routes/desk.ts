import { renderToString } from 'preact-render-to-string'
import type { Finding } from '../../../../core/finding.js'
import { withQuery } from '../../../../core/urls.js'
import { queryOf } from '../../../../http/form.js'
import { contentSecurityPolicy, htmlHeaders } from '../../../../http/html.js'
import type { Visit } from '../../../../http/page-route.js'
import type { Answer } from '../../../../http/route.js'
import type { Services } from '../../../../http/services.js'
import { isOlderThan } from '../../../../identity/requirements/sign-in-need.js'
import type { SignedIn } from '../../../../identity/sessions/sessions.js'
import type { PageRequest } from '../../operations/paging.js'
import { type ConsolePage, consoleDocument } from '../pages/frame.js'
import { type Outcome, outcomes } from '../pages/places.js'
import { consoleStylesheet } from '../pages/stylesheet.js'

/** An admin's request, and the ways of answering one. */
export interface Desk {
  /** For reading. A change gets its own from `runForm`. */
  readonly services: Services
  readonly visit: Visit
  readonly admin: SignedIn
  /** Below `/admin`. */
  readonly path: string
  readonly hasRecentSignIn: boolean
  /** What the address says is being looked at. */
  readonly id: string
  readonly paging: PageRequest
  /** Runs the checks of `postern doctor`. */
  examine(): Promise<Finding[]>
  /** A parameter of the address, for a POST too. */
  asked(name: string): string | undefined
  show(page: ConsolePage, status?: number): Answer
  /** Goes to a place that says what has been done. */
  done(outcome: Outcome, place: string): Answer
}

export type Pages = Readonly<Record<string, (desk: Desk) => Promise<Answer>>>

export function deskFor(services: Services, visit: Visit, admin: SignedIn): Omit<Desk, 'examine'> {
  const { addresses, settings, clock } = services
  const root = addresses.path('console')
  const path = visit.path.slice(root.length).toLowerCase().replace(/\/$/, '')
  const query = queryOf(visit, settings)
  const asked = (name: string) => query.optional(name)
  const hasRecentSignIn = !isOlderThan(settings.accounts.recentSignIn, admin.session.authentication, clock())

  function show(page: ConsolePage, status = 200): Answer {
    const { branding } = settings
    const here = withQuery(path, { ...Object.fromEntries(query.entries()), done: undefined })
    const document = consoleDocument(page, {
      branding,
      root,
      here,
      csrf: visit.formToken(),
      stylesheet: `${root}/console.css?v=${consoleStylesheet(branding).version}`,
      username: admin.user.username,
      accountUrl: addresses.path('account'),
      signOutUrl: addresses.path('logout'),
      signInAgainUrl: hasRecentSignIn ? undefined : addresses.path('login', { returnUrl: root + here }),
      outcome: Object.entries(outcomes).find(([name]) => name === asked('done'))?.[1],
    })
    const policy = contentSecurityPolicy({ ...page, images: [branding.logo ?? []].flat() })
    return { status, headers: htmlHeaders(page, policy), body: `<!doctype html>${renderToString(document)}` }
  }

  return {
    services,
    visit,
    admin,
    path,
    hasRecentSignIn,
    id: asked('id') ?? '',
    paging: { search: asked('search'), cursor: asked('cursor') },
    asked,
    show,
    done: (outcome, place) => visit.go(addresses.url('console') + withQuery(place, { done: outcome })),
  }
}
