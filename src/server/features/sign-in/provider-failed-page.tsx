import type { ProviderProblem } from '../../core/provider-problem.js'
import { Form, Notice } from '../../ui/fields.js'
import { type FormTarget, view } from '../../ui/view.js'

/** The form cancels the sign-in and returns to the waiting app, if there is one. */
interface ProviderFailed extends FormTarget {
  readonly provider: string
  readonly problem: ProviderProblem
  /** The `beforeRegistration` hook's message, if it refused the account. */
  readonly explanation: string | undefined
  readonly retryUrl: string | undefined
  readonly otherWayUrl: string | undefined
  /** The page where the user lets an organization manage the account that they already have. */
  readonly agreeUrl: string | undefined
  readonly appName: string | undefined
}

export const providerFailedPage = view('providerFailed', (data: ProviderFailed, { texts }) => {
  const { provider, problem, retryUrl, otherWayUrl, appName } = data
  const t = texts.providers.failed
  const retry = retryUrl && { url: retryUrl, text: t.retry(provider) }
  const otherWay = otherWayUrl && { url: otherWayUrl, text: t.otherWay }
  const retryMayHelp = [
    'cancelled',
    'unavailable',
    'failed',
    'expired',
    'throttled',
    'notRecent',
    'unsolicited',
  ].includes(problem)
  const agree = data.agreeUrl && { url: data.agreeUrl, text: texts.connections.signIn.linkAccount }
  const ways = (retryMayHelp ? [retry, otherWay] : [agree, otherWay, retry]).flatMap((way) => way || [])
  return {
    title: t.title,
    formLeavesSite: true,
    content: (
      <>
        <p class="lead">{texts.providers.problems[problem](provider)}</p>
        {data.explanation && <Notice>{data.explanation}</Notice>}
        <Form {...data}>
          <div>
            {ways.map(({ url, text }, place) => (
              <a key={url} class={place === 0 ? 'button' : 'button quiet'} href={url}>
                {text}
              </a>
            ))}
            {appName && (
              <button type="submit" class="button quiet">
                {t.backTo(appName)}
              </button>
            )}
          </div>
        </Form>
      </>
    ),
  }
})
