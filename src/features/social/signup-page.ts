import { requiresProviderEmail } from '../../core/settings/socialaccount.ts'
import { findOtherHolder } from '../../core/users/addresses.ts'
import type { Visit } from '../../core/visit.ts'
import { Form } from '../../http/pages/form.ts'
import { continueLogin, wishesOf } from '../../http/pages/navigation.ts'
import { type Page, page } from '../../http/pages/page.ts'
import { postedSignup, requireOpenSignup, signupFormFields } from '../signup/index.ts'
import { describeAccount } from './describe.ts'
import { SIGNUP_PATH } from './endings.ts'
import { type Newcomer, requirePendingSignup } from './pending-signup.ts'
import { listProviders } from './registry.ts'
import { confirmSignup } from './sign-up.ts'

export const signupPage: Page = page({
  path: SIGNUP_PATH,
  name: 'socialaccount_signup',
  access: 'anyone',
  async show(visit, input) {
    const { app } = visit
    const newcomer = await requirePendingSignup(visit)
    const { proof, wishes, values, fields: settled } = newcomer
    // A type that is chosen here brings fields of its own, which the form then shows.
    const admission = await requireOpenSignup(visit, { ...wishes, userType: wishes.userType ?? input.userType })
    const fields = signupFormFields(app, {
      ...admission,
      takesPassword: false,
      isEmailRequired: requiresProviderEmail(app.settings),
      initial: { ...values, email2: values.email },
    })
    const context = {
      form: new Form(
        fields.filter(({ name }) => !Object.hasOwn(settled, name)),
        input,
      ),
      account: describeAccount(await listProviders(app), { ...proof.identity, provider: proof.provider }),
      has_account: !input.isPost && (await ownsTakenAddress(visit, newcomer)),
    }
    return { template: 'socialaccount/signup.html', context, userType: admission.userType }
  },
  async submit(visit, input) {
    return continueLogin(visit, await confirmSignup(visit, postedSignup(visit.app, input.posted), wishesOf(input)))
  },
})

/** Only someone whose provider has verified the address is told unasked that it has an account here. */
async function ownsTakenAddress({ app }: Visit, { proof }: Newcomer): Promise<boolean> {
  const [first] = proof.identity.emails
  return Boolean(first?.verified && app.settings.account.uniqueEmail && (await findOtherHolder(app.db, first.email)))
}
