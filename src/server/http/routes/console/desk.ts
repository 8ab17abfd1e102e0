import { renderToString } from 'preact-render-to-string'
import type { SignedIn } from '../../../accounts/sessions.js'
import { withQuery } from '../../../addresses.js'
import type { PageRequest } from '../../../admin/paging.js'
import { type ConsolePage, consoleDocument } from '../../../pages/console/frame.js'
import { type Outcome, outcomes } from '../../../pages/console/places.js'
import { consoleStylesheet } from '../../../pages/console/stylesheet.js'
import { isOlderThan } from '../../../protocol/authorize/sign-in-need.js'
import type { Services } from '../../../services.js'
import { queryOf } from '../../form.js'
import { contentSecurityPolicy, htmlHeaders } from '../../html.js'
import type { Visit } from '../../page-route.js'
import type { Answer } from '../../route.js'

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
  /** A parameter of the address, for a POST too. */
  asked(name: string): string | undefined
  show(page: ConsolePage, status?: number): Answer
  /** Goes to a place that says what has been done. */
  done(outcome: Outcome, place: string): Answer
}

export type Pages = Readonly<Record<string, (desk: Desk) => Promise<Answer>>>

export function deskFor(services: Services, visit: Visit, admin: SignedIn): Desk {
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
