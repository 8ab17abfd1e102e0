import { view } from './view.js'

interface ErrorPageData {
  readonly status: number
  readonly code: string
  /** This is always in English, because it is meant for the app's developers. */
  readonly description: string
  readonly requestId: string
}

export const errorPage = view(
  'error',
  ({ status, code, description, requestId }: ErrorPageData, { texts }) => {
    const t = texts.protocol.error
    return {
      title: status >= 500 ? t.ourTitle : t.title,
      content: (
        <>
          <p class="lead">
            {status >= 500 ? t.ourAdvice : t.advice} {t.passOn}
          </p>
          <dl>
            <dt>{t.cause}</dt>
            <dd lang="en">{description}</dd>
            <dt>{t.code}</dt>
            <dd>
              <code>{code}</code>
            </dd>
            <dt>{t.request}</dt>
            <dd>
              <code>{requestId}</code>
            </dd>
          </dl>
        </>
      ),
    }
  },
)
