import type { Addresses } from '../addresses.js'
import { Form } from './fields.js'
import type { Page } from './layout.js'

export const signOutPage = ({
  addresses,
  csrf,
}: {
  readonly addresses: Addresses
  readonly csrf: string
}): Page => ({
  title: 'Sign out?',
  content: (
    <Form action={addresses.path('logout')} hidden={{ csrf }}>
      <button type="submit">Sign out</button>
    </Form>
  ),
})

export const signedOutPage = ({ addresses }: { readonly addresses: Addresses }): Page => ({
  title: 'You are signed out',
  content: (
    <p class="lead">
      You can close this window, or <a href={addresses.path('login')}>sign in again</a>.
    </p>
  ),
})
