// Who is looking. The controller checks roles itself; this only spares the user a refusal.

/** @typedef {"viewer" | "operator" | "engineer"} Role */

/** @type {{name: string | null, role: Role | null, has_users: boolean}} */
export const session = { name: null, role: null, has_users: true };

const ROLES = [null, "viewer", "operator", "engineer"];

/** @param {Role} role */
export const has = (role) => ROLES.indexOf(session.role) >= ROLES.indexOf(role);

/**
 * Disables a control for a user without the role.
 * @template {HTMLButtonElement | HTMLInputElement | HTMLSelectElement} C
 * @param {Role} role
 * @param {C} control
 */
export function needs(role, control) {
  if (!has(role)) Object.assign(control, { disabled: true, title: `Log in as ${role} to use this` });
  return control;
}
