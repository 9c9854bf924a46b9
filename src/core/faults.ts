import { msg } from '../platform/i18n/index.ts'
import { defineFaults, Refusal } from './refusal.ts'

/** The faults that several features share. */
export const fault = defineFaults({
  required: msg('Fill in this field.'),
  invalid: msg('This value is not valid.'),
  invalid_choice: msg('This is not one of the choices.'),
  invalid_list: msg('Send a list.'),
  invalid_pk_value: msg('This is not an id.'),
  min_length: msg('Use at least %(min)s characters.'),
  max_length: msg('Use at most %(max)s characters.'),
  min_value: msg('Use %(min)s or more.'),
  max_value: msg('Use %(max)s or less.'),
  null_characters_not_allowed: msg('Remove the NUL character.'),
  incorrect_code: msg('That code is not correct.'),
  too_many_login_attempts: msg('Too many attempts. Wait a while, then try again.'),
  rate_limited: msg('Too many requests. Wait a while, then try again.'),
  already_logged_in: msg('You are already logged in.'),
  nothing_pending: msg('This step has expired or is already done. Please start again.'),
  fresh_login_required: msg('To show that it is you, sign out and sign in again. Then try once more.'),
  quota_spent: msg('This cannot be done again. Please start over.'),
  email_taken: msg('This email address is already in use.'),
  unknown_email: msg('No account has this email address.'),
  email_domain_not_allowed: msg('Addresses at this domain cannot be used here.'),
  unknown_user: msg('There is no user %(name)s.'),
  unknown_group: msg('There is no group %(name)s.'),
  wrong_user_type: msg('This account is of another kind, and cannot sign in here.'),
  same_as_current: msg('This is the same as before.'),
  invalid_phone: msg('Enter a phone number with its country code, such as +31 6 1234 5678.'),
  phone_country_not_allowed: msg('We cannot send text messages to this country.'),
  phone_taken: msg('This phone number is already in use.'),
  unknown_phone: msg('No account has this phone number.'),
  username_taken: msg('This username is taken.'),
  username_blacklisted: msg('This username cannot be used. Choose another.'),
})

/** For a step of a flow that has not begun, has expired, or was taken by a parallel request. */
export function nothingPending(): Refusal {
  return new Refusal('conflict', fault('nothing_pending'))
}
