import { setTimeout as pause } from 'node:timers/promises'
import { messageOf } from '../../wire/error-message.js'
import { hashOf } from '../core/ids.js'
import { Unavailable } from '../core/unavailable.js'
import type { RouteName } from '../core/urls.js'
import { findBrowserSession } from '../identity/sessions/sessions.js'
import type { Claim, StoredSubmission } from '../store/repositories/form-submissions.js'
import { alreadyDonePage } from '../ui/already-done.js'
import { isSameOrigin } from './csrf.js'
import { isFailedSignIn } from './refusals.js'
import { allowToFollow } from './repeated-redirect.js'
import type { Outcome, RequestContext } from './request-context.js'
import { localReturnUrl, returnUrlIn } from './return-url.js'
import type { HttpResponse } from './route.js'
import type { Services } from './services.js'

export interface RepeatOptions {
  /** The route's refusals count towards a limit, so a repeat gets the first refusal and is not counted. */
  readonly countsFailures?: boolean
  /** The form changes nothing, as with a download, so it is handled each time. */
  readonly isSafeToRepeat?: boolean
  /** The form has no `csrf` field, because the handler ties it to the browser in another way. It is still handled once. */
  readonly hasOwnToken?: boolean
}

/** A response, with the browser's session cookie from before and after it. */
interface Answer {
  readonly response: HttpResponse
  readonly before: string | undefined
  readonly after: string | undefined
}

const answerLifetime = 60_000
/** An outcome is kept for as long as the session in which its form is valid, and at least this long. */
const shortestOutcomeLifetime = 24 * 3600_000
/** If a node stops while it handles a form, the form can be sent again after this time. */
const claimLifetime = 60_000
/** A repeat waits this long for the answer to the first request, and then gets 503. */
const longestWaitMs = 20_000
const longestPauseMs = 200

const browserOf = ({ cookies }: RequestContext) => hashOf(cookies.get('form') ?? '', 'browser')

/**
 * Identifies a form's submission by its browser, its address and its values, so that it is handled once on any number
 * of nodes. A repeat gets the first answer for a minute. After that it is told what was done.
 */
export function submissionIn(
  services: Services,
  context: RequestContext,
  route: RepeatOptions & { readonly name: RouteName },
) {
  const { store, vault, urls, clock, log } = services
  const { method, path, query, body, cookies } = context
  const hasToken = route.hasOwnToken || context.params.has('csrf')
  const isForm = method === 'POST' && hasToken && isSameOrigin(context, urls.origin)
  if (!isForm || !cookies.get('form') || route.isSafeToRepeat) return undefined

  // The body may hold a password, so the id is a MAC and not a hash.
  const id = vault.mac('form-submission', JSON.stringify([cookies.get('form'), path, query, body]))
  const before = cookies.get('session')
  const giveUpAt = performance.now() + longestWaitMs

  const seal = (value: Answer | Outcome) => vault.seal('form-answer', JSON.stringify({ id, value }))
  function open<Value>(sealed: string | undefined): Value | undefined {
    const opened = JSON.parse((sealed && vault.open('form-answer', sealed)) ?? '{}')
    return opened.id === id ? opened.value : undefined
  }

  async function whenFinished(): Promise<StoredSubmission | undefined> {
    for (let pauseMs = 10; ; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
      const stored = await store.formSubmissions.find(id)
      if (!stored || stored.isFinished) return stored
      if (performance.now() > giveUpAt)
        throw new Unavailable('this form was already sent, and is still being handled')
      await pause(pauseMs)
    }
  }

  /** An answer ends with the session that it left, and never undoes a later sign-in. */
  async function stillHolds(answer: Answer): Promise<boolean> {
    if (before !== answer.before && before !== answer.after) return false
    if (answer.after === undefined) return true
    const { signedIn } = await findBrowserSession(services, answer.after, { signsIn: true })
    return signedIn !== undefined
  }

  /** Returns undefined if the form has yet to be handled. */
  async function earlierAnswer(): Promise<HttpResponse | undefined> {
    const stored = await whenFinished()
    if (!stored) return undefined

    const answer = open<Answer>(stored.answer)
    if (answer && (await stillHolds(answer))) {
      context.note({ event: 'form repeated' })
      await allowToFollow(services, answer.response, cookies)
      return answer.response
    }
    const outcome = open<Outcome>(stored.outcome)
    if (!outcome) return void (await store.formSubmissions.release(stored))
    context.note({ event: 'form repeated' })
    const continueUrl = outcome.continueUrl ?? localReturnUrl(returnUrlIn(context.params, urls), urls)
    return context.show(alreadyDonePage({ outcome: outcome.text, continueUrl }))
  }

  /** A handler notes an event when it has done something. Nothing else is stored for an anonymous caller. */
  async function settle(claim: Claim, response: HttpResponse): Promise<void> {
    const { signedIn, noted, texts } = context
    const { event } = noted.facts
    const isDone = response.status < 400 && event !== undefined && !isFailedSignIn(event)
    const isCounted = response.status === 400 && event !== undefined && route.countsFailures
    const isKept = isDone || isCounted || (response.status < 400 && signedIn !== undefined)
    if (!isKept) return void (await store.formSubmissions.release(claim))

    // A cookie that was already dead when the form came is no session.
    const sent = cookies.get('session')
    const after = sent === before && !signedIn ? undefined : sent
    const outcomes: Partial<Record<RouteName, string>> = texts.alreadyDone.outcomes
    const outcome = noted.outcome ?? { text: outcomes[route.name] ?? texts.alreadyDone.anyOutcome }
    const answerUntil = clock() + answerLifetime
    const outcomeUntil = Math.max(clock() + shortestOutcomeLifetime, signedIn?.session.expiresAt ?? 0)
    await store.formSubmissions.finish(id, {
      answer: typeof response.body === 'object' ? undefined : seal({ response, before, after }),
      answerUntil,
      outcome: isDone ? seal(outcome) : undefined,
      expiresAt: isDone ? outcomeUntil : answerUntil,
    })
  }

  async function once(respond: () => Promise<HttpResponse>): Promise<HttpResponse> {
    const claim = { id, expiresAt: clock() + claimLifetime }
    if (!(await store.formSubmissions.claim(claim, browserOf(context))))
      return (await earlierAnswer()) ?? once(respond)

    // The user gets the handler's own result even if this fails. The claim then expires by itself.
    const warn = (error: unknown) =>
      log.warn({ requestId: context.id, reason: messageOf(error) }, "a form's answer could not be kept")
    try {
      const response = await respond()
      await settle(claim, response).catch(warn)
      return response
    } catch (error) {
      await store.formSubmissions.release(claim).catch(warn)
      throw error
    }
  }

  return { earlierAnswer, once }
}

/**
 * Runs a handler, and erases the browser's kept answers if it ends a session or gives up a pending sign-in. Whoever
 * uses the browser next must not get either back by reloading a page.
 */
export async function erasingAnswersAtSignOut(
  { store }: Services,
  context: RequestContext,
  handle: (context: RequestContext) => HttpResponse | Promise<HttpResponse>,
): Promise<HttpResponse> {
  const { signedIn, cookies } = context
  const held = () => ({ session: cookies.get('session'), pending: cookies.get('pendingSignIn') })
  const before = held()
  const response = await handle(context)
  const after = held()
  const hasSignedOut = signedIn && !after.session
  const hasSignedIn = after.session && after.session !== before.session
  const hasGivenUp = before.pending && !after.pending && !hasSignedIn
  if (hasSignedOut || hasGivenUp) await store.formSubmissions.eraseAnswersOf(browserOf(context))
  return response
}
