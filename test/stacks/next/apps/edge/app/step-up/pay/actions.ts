'use server'
import { api } from '@/api'
import { auth } from '@/auth'

export interface Payment {
  readonly amount?: string
  readonly confirmAt?: string | undefined
  readonly isPaid?: boolean
}

export async function pay(_before: Payment, form: FormData): Promise<Payment> {
  const amount = String(form.get('amount'))
  const result = await api.post('/transfers', { amount })
  if (!result.ok && result.error.stepUp)
    return { amount, confirmAt: await auth.stepUpUrl(result.error.stepUp) }
  return { isPaid: result.ok }
}
