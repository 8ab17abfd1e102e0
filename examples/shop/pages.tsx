import type { Principal } from 'postern/policy'
import { SignIn, SignOut } from '../kit/account.js'
import { createLayout } from '../kit/layout.js'
import { SubmissionKey } from '../kit/submission-key.js'
import type { Order } from './order-service.js'
import type { Product } from './product-api.js'

export const layout = createLayout('The Gatehouse Shop', 'amber')

const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' })
const asText = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value))

/** A link may ask for the consent page. A client with `requireConsent` gets it without asking. */
const consentUrl = '/auth/login?prompt=consent'

const link = (label: string, url: string) => ({ label, url, method: 'GET' }) as const

export const notices = {
  unknownProduct: { title: 'That did not work', message: 'There is no such product.' },
  signedOut: {
    title: 'You are signed out',
    message: 'Your sign-in has ended.',
    action: link('Sign in again', '/auth/login'),
  },
  notAllowed: {
    title: 'The shop may not do that for you',
    message: 'It needs your permission to see the products and your orders.',
    action: link('Choose what the shop may do', consentUrl),
  },
  tokenNotAccepted: {
    title: 'The shop may not do that for you',
    message: 'A service does not accept your sign-in. Perhaps you have not let the shop use it.',
    action: link('Choose what the shop may do', consentUrl),
  },
  apiFailed: {
    title: 'Please try again in a moment',
    message: 'A service behind the shop is not answering just now.',
    action: link('Back to the shop', '/'),
  },
}

/** The shop's only other page may be the one that fails, so the user can sign out from here. */
export const noticePage = (name: keyof typeof notices) =>
  layout.notice(notices[name], name !== 'signedOut' && <SignOut />)

export const welcomePage = () =>
  layout.page(
    <section>
      <h1>A small shop, behind postern</h1>
      <ol class="steps">
        <li>You sign in at postern. The shop never sees your password.</li>
        <li>The shop calls the product API and the order service with your token.</li>
        <li>The order service looks up prices with a token of its own.</li>
      </ol>
      <SignIn />
    </section>,
  )

interface Shop {
  readonly claims: Principal['claims']
  readonly products: readonly Product[]
  readonly orders: readonly Order[]
}

export const shopPage = ({ claims, products, orders }: Shop) =>
  layout.page(
    <>
      <h1>Hello, {asText(claims.name ?? claims.sub)}</h1>
      <section>
        <h2>Products</h2>
        <p class="note">
          From <code>GET /products</code> at the product API, called with your token.
        </p>
        <form method="post" action="/orders">
          <SubmissionKey />
          <ul>
            {products.map(({ id, name, price }) => (
              <li key={id}>
                <span>{name}</span>
                {euros.format(price)}
                <button type="submit" name="productId" value={id} aria-label={`Order ${name}`}>
                  Order
                </button>
              </li>
            ))}
          </ul>
        </form>
      </section>
      <section>
        <h2>Orders</h2>
        <p class="note">A customer sees their own, and a manager sees everyone's.</p>
        <ul>
          {orders.length === 0 && <li>None yet.</li>}
          {orders.map(({ id, customerName, product }) => (
            <li key={id}>
              <span>
                {product.name} for {customerName}
              </span>
              {euros.format(product.price)}
            </li>
          ))}
        </ul>
      </section>
      <section>
        <h2>Your claims</h2>
        <p class="note">
          What postern told the shop about you. <a href={consentUrl}>Choose what the shop may do</a>
        </p>
        <dl class="claims">
          {Object.entries(claims).map(([type, value]) => (
            <div key={type}>
              <dt>{type}</dt>
              <dd>{asText(value)}</dd>
            </div>
          ))}
        </dl>
      </section>
    </>,
    { account: <SignOut /> },
  )
