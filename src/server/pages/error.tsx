import type { Page } from './layout.js'

interface Shown {
  readonly status: number
  readonly code: string
  readonly description: string
  readonly requestId: string
}

export const errorPage = ({ status, code, description, requestId }: Shown): Page => ({
  title: status >= 500 ? 'Something went wrong' : 'That did not work',
  content: (
    <>
      <p class="lead">
        {status >= 500
          ? 'The fault is on our side. Try again in a moment.'
          : 'Go back to the app that you came from and try again.'}{' '}
        If it keeps happening, pass these details to whoever runs it.
      </p>
      <dl>
        <dt>Cause</dt>
        <dd>{description}</dd>
        <dt>Error</dt>
        <dd>
          <code>{code}</code>
        </dd>
        <dt>Request</dt>
        <dd>
          <code>{requestId}</code>
        </dd>
      </dl>
    </>
  ),
})
