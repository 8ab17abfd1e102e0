import { type ComponentChild, render } from 'preact'
import { SignIn, SignOut } from '../../kit/account.js'
import { whoIsSignedIn } from './backend.js'
import { Board } from './board.js'

const Welcome = () => (
  <section>
    <h1>A single-page app, behind postern</h1>
    <ol class="steps">
      <li>The page holds no token, only a cookie that no script can read.</li>
      <li>It calls the notes API through its own backend, which attaches your token.</li>
      <li>It hears of changes over a WebSocket, opened with a one-time ticket.</li>
    </ol>
    <SignIn />
  </section>
)

function show(selector: string, content: ComponentChild) {
  const element = document.querySelector(selector)
  if (element) render(content, element)
}

const showAccount = (isSignedIn: boolean) => show('#account', isSignedIn && <SignOut />)

try {
  const user = await whoIsSignedIn()
  show('main', user ? <Board firstUser={user} onSignedIn={showAccount} /> : <Welcome />)
} catch {
  show('main', <p role="alert">The board is not answering. Reload the page in a moment.</p>)
}
