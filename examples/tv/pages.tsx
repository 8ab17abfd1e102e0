import { createLayout } from '../kit/layout.js'
import type { Screen } from './device.js'

export const layout = createLayout('The Gatehouse TV', 'blue')

const Press = ({ url, label }: { url: string; label: string }) => (
  <form method="post" action={url} class="actions">
    <button type="submit">{label}</button>
  </form>
)

function Content({ screen }: { screen: Screen }) {
  switch (screen.state) {
    case 'idle':
      return (
        <>
          <h1>A television, behind postern</h1>
          <ol class="steps">
            <li>This page stands for a screen with no keyboard. It shows you a code.</li>
            <li>You enter the code on another device, sign in there and allow it.</li>
            <li>The television keeps asking postern, until it gets your token.</li>
          </ol>
          {screen.notice && <p class="error">{screen.notice}</p>}
          <Press url="/sign-in" label="Show a code" />
        </>
      )
    case 'waiting':
      return (
        <>
          <h1>Sign in on another device</h1>
          <p>
            Open{' '}
            <a href={screen.urlWithCode} target="_blank" rel="noopener">
              {screen.url}
            </a>{' '}
            and enter this code.
          </p>
          <p class="user-code">{screen.code}</p>
          <p class="note">This screen changes a few seconds after you answer.</p>
          <Press url="/reset" label="Cancel" />
        </>
      )
    case 'signed in':
      return (
        <>
          <h1>Hello, {screen.name}</h1>
          <p>The television has your token, and never saw your password.</p>
          <Press url="/reset" label="Start again" />
        </>
      )
  }
}

export const screenPage = (screen: Screen) =>
  layout.page(
    <section>
      <Content screen={screen} />
    </section>,
  )
