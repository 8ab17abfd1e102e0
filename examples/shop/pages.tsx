import type { ComponentChildren } from 'preact'
import { render } from 'preact-render-to-string'
import type { Order } from './order-service.js'
import type { Product } from './product-api.js'
import type { Session } from './sign-in.js'

const euros = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' })
const asText = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value))

// JSX escapes what it is given, so a name or a claim cannot become markup.
const page = (content: ComponentChildren, action?: ComponentChildren) =>
  `<!doctype html>${render(
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>The Gatehouse Shop</title>
        <link rel="stylesheet" href="/shop.css" />
      </head>
      <body>
        <header>
          <a href="/">The Gatehouse Shop</a>
          {action}
        </header>
        <main>{content}</main>
      </body>
    </html>,
  )}`

export const welcomePage = () =>
  page(
    <section>
      <h1>A small shop, behind postern</h1>
      <ol class="steps">
        <li>You sign in at postern. The shop never sees your password.</li>
        <li>The shop calls the product API and the order service with your token.</li>
        <li>The order service looks up prices with a token of its own.</li>
      </ol>
      <p class="actions">
        <a class="button" href="/auth/login">
          Sign in
        </a>
        <a href="/auth/login?prompt=login">Use another account</a>
      </p>
      <p class="note">The names and passwords are in the terminal where you started the demo.</p>
    </section>,
  )

interface Shop {
  readonly claims: Session['claims']
  readonly products: readonly Product[]
  readonly orders: readonly Order[]
}

export const shopPage = ({ claims, products, orders }: Shop) =>
  page(
    <>
      <h1>Hello, {asText(claims.name ?? claims.sub)}</h1>
      <section>
        <h2>Products</h2>
        <p class="note">
          From <code>GET /products</code> at the product API, called with your token.
        </p>
        <form method="post" action="/orders">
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
        <p class="note">What postern's userinfo endpoint told the shop about you.</p>
        <dl>
          {Object.entries(claims).map(([type, value]) => (
            <div key={type}>
              <dt>{type}</dt>
              <dd>{asText(value)}</dd>
            </div>
          ))}
        </dl>
      </section>
    </>,
    <form method="post" action="/auth/logout">
      <button type="submit" class="quiet">
        Sign out
      </button>
    </form>,
  )

export const errorPage = (message: string) =>
  page(
    <section>
      <h1>That did not work</h1>
      <p>{message}</p>
      <a href="/">Back to the shop</a>
    </section>,
  )
