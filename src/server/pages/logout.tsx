import type { Addresses, Query } from '../addresses.js'
import type { Logout } from '../protocol/logout/end-session.js'
import { Form } from './fields.js'
import type { Page } from './layout.js'

const Frames = ({ frames }: Logout) => (
  <>
    {frames.map((url) => (
      <iframe
        key={url}
        src={url}
        title="Signing out of an app"
        sandbox="allow-scripts allow-same-origin"
        hidden
      />
    ))}
  </>
)

interface Question {
  readonly hidden: Query
  readonly username: string
}

/** Its frames are those of a session that a hint has already ended, whatever the user now says about this one. */
export const signOutPage = (addresses: Addresses, logout: Logout, { hidden, username }: Question): Page => ({
  title: 'Sign out?',
  formLeavesSite: true,
  frames: logout.frames,
  content: (
    <>
      <p class="lead">
        This signs <strong>{username}</strong> out of all apps in this browser. Or{' '}
        <a href={addresses.path('account')}>stay signed in</a>.
      </p>
      <Form action={addresses.path('logout')} hidden={hidden}>
        <button type="submit">Sign out</button>
      </Form>
      <Frames {...logout} />
    </>
  ),
})

/** Goes on once the frames have loaded, and does not wait long for one that hangs. */
const returnWhenLoaded = `
const goOn = () => location.replace(document.querySelector('#return').href)
addEventListener('load', goOn)
setTimeout(goOn, 5000)
`

export const signedOutPage = (addresses: Addresses, logout: Logout): Page => ({
  title: 'You are signed out',
  frames: logout.frames,
  // An app may sign out in a hidden frame of its own, and nothing here can be misused by a click.
  ...(logout.returnTo && { script: returnWhenLoaded, framedBy: [logout.returnTo] }),
  content: (
    <>
      {logout.returnTo ? (
        <p class="lead">
          <a id="return" href={logout.returnTo}>
            Return to the app
          </a>
        </p>
      ) : (
        <p class="lead">
          You can close this window, or <a href={addresses.path('login')}>sign in again</a>.
        </p>
      )}
      <Frames {...logout} />
    </>
  ),
})
