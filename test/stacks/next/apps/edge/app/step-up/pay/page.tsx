'use client'
import { useActionState } from 'react'
import { pay } from './actions'

export default function Pay() {
  const [{ amount, confirmAt, isPaid }, action] = useActionState(pay, {})
  return (
    <form action={action}>
      <input name="amount" defaultValue={amount} />
      {confirmAt && (
        <a href={confirmAt} target="_blank" rel="noopener">
          Confirm
        </a>
      )}
      {isPaid && <h1>Paid</h1>}
    </form>
  )
}
