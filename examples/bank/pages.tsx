import { can, type Principal } from 'postern/policy'
import type { ComponentChildren } from 'preact'
import { SignIn, SignOut } from '../kit/account.js'
import { createLayout } from '../kit/layout.js'
import { SubmissionKey } from '../kit/submission-key.js'
import { cancelTransfer, sendMoney, settleTransfer } from './policies.js'
import type { TransferForm } from './transfer-form.js'
import type { Transfer, TransferPage } from './transfers.js'

export const layout = createLayout('The Gatehouse Bank', 'blue')

const currency = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' })
const calendar = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' })
const amountOf = ({ cents }: Transfer) => currency.format(cents / 100)
const dayOf = ({ createdAt }: Transfer) => calendar.format(new Date(createdAt))

const signedInPage = (title: string, content: ComponentChildren) =>
  layout.page(content, { title, account: <SignOut /> })

export const welcomePage = (user: Principal) =>
  layout.page(
    <section>
      <h1>A small bank, behind postern</h1>
      <ol class="steps">
        <li>Customers see their own transfers, and a teller sees everyone's.</li>
        <li>An active customer can send and cancel. A pending one can only look.</li>
        <li>The same policies guard the routes, filter the SQL and choose the buttons.</li>
      </ol>
      {user.kind === 'user' ? (
        <p>
          You are signed in as {user.name}, who has no account at this bank.{' '}
          <a href="/auth/login?prompt=login">Use another account</a>
        </p>
      ) : (
        <SignIn />
      )}
    </section>,
    { account: user.kind === 'user' && <SignOut /> },
  )

const Status = ({ status }: Transfer) => <span class={`tag ${status}`}>{status}</span>

export const listPage = (user: Principal, { transfers, older }: TransferPage, isLatest: boolean) =>
  signedInPage(
    'Transfers',
    <>
      <div class="title">
        <div>
          <h1>Hello, {user.name}</h1>
          <p class="note">Your roles: {user.roles.join(', ')}</p>
        </div>
        {can(user, sendMoney) && (
          <a class="button" href="/transfers/new">
            New transfer
          </a>
        )}
      </div>
      <section>
        <h2>{isLatest ? 'Latest transfers' : 'Older transfers'}</h2>
        <p class="note">The database returns only those that the policy lets you see.</p>
        <ul>
          {transfers.length === 0 && <li>None yet.</li>}
          {transfers.map((transfer) => (
            <li key={transfer.id}>
              <span>
                <a href={`/transfers/${transfer.id}`}>{transfer.payee}</a>
                <small>From {transfer.customerName}</small>
              </span>
              <Status {...transfer} />
              <span class="amount">{amountOf(transfer)}</span>
            </li>
          ))}
        </ul>
        {(older || !isLatest) && (
          <p class="actions">
            {!isLatest && <a href="/transfers">Latest transfers</a>}
            {older && (
              <a rel="next" href={`/transfers?before=${older}`}>
                Older transfers
              </a>
            )}
          </p>
        )}
      </section>
    </>,
  )

const Action = ({ url, label }: { url: string; label: string }) => (
  <form method="post" action={url}>
    <button type="submit">{label}</button>
  </form>
)

export function transferPage(user: Principal, transfer: Transfer, notice?: string) {
  const url = `/transfers/${transfer.id}`
  const facts = {
    From: transfer.customerName,
    To: transfer.payee,
    Date: dayOf(transfer),
    Reference: transfer.id,
  }
  return signedInPage(
    'Transfer',
    <section>
      <div class="title">
        <h1>{amountOf(transfer)}</h1>
        <Status {...transfer} />
      </div>
      {notice && (
        <p role="alert" class="notice">
          {notice}
        </p>
      )}
      <dl>
        {Object.entries(facts).map(([term, value]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <div class="actions">
        {can(user, cancelTransfer, transfer) && <Action url={`${url}/cancel`} label="Cancel transfer" />}
        {can(user, settleTransfer, transfer) && <Action url={`${url}/settle`} label="Settle transfer" />}
        <a href="/transfers">All transfers</a>
      </div>
    </section>,
  )
}

function Field({ form, name, label }: { form: TransferForm; name: 'payee' | 'amount'; label: string }) {
  const error = form.errors[name]
  return (
    <>
      <label for={name}>{label}</label>
      <input
        id={name}
        name={name}
        value={form[name]}
        required
        autocomplete="off"
        inputmode={name === 'amount' ? 'decimal' : 'text'}
        aria-invalid={error !== undefined}
        aria-describedby={error && `${name}-error`}
      />
      {error && (
        <p id={`${name}-error`} class="error">
          {error}
        </p>
      )}
    </>
  )
}

export const formPage = (form: TransferForm) =>
  signedInPage(
    'New transfer',
    <section>
      <h1>New transfer</h1>
      <p class="note">You can cancel it until a teller settles it.</p>
      <form method="post" action="/transfers">
        <SubmissionKey />
        <Field form={form} name="payee" label="To" />
        <Field form={form} name="amount" label="Amount in euros" />
        <p class="actions">
          <button type="submit">Send</button>
          <a href="/transfers">All transfers</a>
        </p>
      </form>
    </section>,
  )
