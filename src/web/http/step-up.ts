import { type StepUp, stepUpFrom, stepUpParams } from '../../wire/challenges/step-up.js'
import type { Settings } from '../config/settings.js'
import type { RequestHead } from './caller.js'
import { cookiesOf, stepUpsCookieOf } from './cookies.js'
import { organizationOf } from './organization.js'
import { routeUrl, safeReturnUrl } from './return-url.js'

// Next's edge runtime loads this file, so it uses neither the store nor Node's modules.

type Site = Pick<
  Settings,
  'name' | 'origin' | 'home' | 'paths' | 'allowedReturnUrls' | 'organizations' | 'clock'
>

/**
 * The login route's parameter for a step-up. With `page` the user returns to `returnUrl`. With `form` the sign-in
 * runs in a second tab, while the first holds what was typed. `failed` only shows that it did not help.
 */
export const STEP_UP_PARAM = 'step_up'

/** A step-up that is under way, or that is to be offered. */
export interface StepUpRequest {
  readonly mode: 'page' | 'form'
  readonly stepUp: StepUp
}

type Link = StepUpRequest | { readonly mode: 'failed'; readonly stepUp: StepUp }

/** A browser is not sent to make the same step-up again within this time. */
export const REMEMBERED_SECONDS = 60
/** A short `max_age` can run out again sooner, though not as soon as a loop comes round. */
const LEAST_REMEMBERED_SECONDS = 10
/** This many in one minute are a loop too, from an API that asks for something else each time. */
const MOST_STEP_UPS = 8

export const stepUpQuery = ({ mode, stepUp }: Link) =>
  new URLSearchParams({ ...stepUpParams(stepUp), [STEP_UP_PARAM]: mode })

/** Reads the step-up that a link to the login route asks for. */
export function stepUpAskedIn(query: URLSearchParams): StepUpRequest | undefined {
  const mode = query.get(STEP_UP_PARAM)
  return mode === null ? undefined : { mode: mode === 'form' ? mode : 'page', stepUp: stepUpFrom(query) }
}

export function stepUpUrl(
  link: Link,
  returnUrl: string,
  organization: string | undefined,
  site: Site,
): string {
  const url = routeUrl(site.paths.login, returnUrl, site, organization)
  return `${url}${url.includes('?') ? '&' : '?'}${stepUpQuery(link)}`
}

/** Builds the link to a step-up for this request. It returns to the request's own URL, or to the page that sent it. */
export function stepUpUrlFor(
  request: RequestHead,
  link: Link,
  returnsTo: 'itself' | 'referer',
  site: Site,
): string {
  const wanted = returnsTo === 'itself' ? request.url : request.header('referer')
  return stepUpUrl(link, safeReturnUrl(wanted, site), organizationOf(request, site), site)
}

/** This keeps the cookie small. It protects nothing: a collision only makes the user press "Try again". */
const checksumOf = (
  { acrValues, maxAge }: StepUp,
  organization: string | undefined,
  { home }: Site,
): number =>
  [...JSON.stringify([acrValues, maxAge, organization, home])].reduce(
    (sum, character) => (sum * 31 + character.charCodeAt(0)) >>> 0,
    0,
  )

/** The cookie lists when the browser finished each step-up, and what was asked. */
function recentStepUps(request: RequestHead, site: Site) {
  return (cookiesOf(request)[stepUpsCookieOf(site)] ?? '')
    .split('_')
    .map((entry) => {
      const [time, checksum] = entry.split('.').map(Number)
      return { entry, checksum, age: (site.clock() - Number(time)) / 1000 }
    })
    .filter(({ age }) => Math.abs(age) < REMEMBERED_SECONDS)
}

/** Returns the cookie's value after one more step-up. */
export function withStepUp(
  request: RequestHead,
  stepUp: StepUp,
  organization: string | undefined,
  site: Site,
): string {
  const entry = `${Math.floor(site.clock())}.${checksumOf(stepUp, organization, site)}`
  return [...recentStepUps(request, site).map((each) => each.entry), entry].slice(-MOST_STEP_UPS).join('_')
}

/**
 * Whether the browser has just made this step-up, so that another would only loop. The cookie is set together with the
 * new session's, so a request that left before that step-up ended is not mistaken for a failure.
 */
export function hasJustSteppedUp(request: RequestHead, stepUp: StepUp, site: Site): boolean {
  const recent = recentStepUps(request, site)
  const asked = checksumOf(stepUp, organizationOf(request, site), site)
  const seconds = Math.max(stepUp.maxAge ?? REMEMBERED_SECONDS, LEAST_REMEMBERED_SECONDS)
  return (
    recent.length >= MOST_STEP_UPS || recent.some(({ checksum, age }) => checksum === asked && age < seconds)
  )
}
