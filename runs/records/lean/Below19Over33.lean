/-!
# Random Order Greedy on a weighted coverage instance

Check this file with `lean FILE.lean`. It was written for Lean 4.33, and needs no library.
To trust the result, read down to `claim`. Lean's kernel checks all that follows it.
-/

/-- An element is the list of the points that it covers. -/
abbrev Element := List Nat

/-- Points and parts are numbered from 0. -/
structure Instance where
  weights : List Nat
  parts : List (List Element)

/-- The parts that have arrived, the latest first. -/
abbrev History := List Nat

/-- What is taken from the latest part. It depends on the history alone, so it does not know the future. -/
abbrev Strategy := History → Element

/-- All that a strategy has taken. -/
def held (choose : Strategy) : History → List Element
  | [] => []
  | p :: past => choose (p :: past) :: held choose past

/-- Every way in which `n` of the parts `left` can arrive after `past`. -/
def arrivals : (n : Nat) → (left : List Nat) → (past : History) → List History
  | 0, _, past => [past]
  | n + 1, left, past => left.flatMap fun p => arrivals n (left.erase p) (p :: past)

namespace Instance
variable (I : Instance)

/-- The number of parts. -/
def m : Nat := I.parts.length

def part (p : Nat) : List Element := I.parts.getD p []

/-- The weight of the points that some element of `S` covers. -/
def f (S : List Element) : Nat :=
  ((List.range I.weights.length).map fun point =>
    if S.any (·.contains point) then I.weights.getD point 0 else 0).sum

/-- On top of `S`, no element of part `p` gains more than its element `e`. -/
def IsBest (S : List Element) (p : Nat) (e : Element) : Prop :=
  e ∈ I.part p ∧ ∀ rival ∈ I.part p, I.f (rival :: S) ≤ I.f (e :: S)

/-- Greedy takes a best element of each part as it arrives. -/
def IsGreedy (choose : Strategy) : Prop :=
  ∀ p < I.m, ∀ past, I.IsBest (held choose past) p (choose (p :: past))

/-- All m! orders of the parts. -/
def orders : List History := arrivals I.m (List.range I.m) []

/-- The mean of the final value, over all orders. -/
def mean (choose : Strategy) : Rat :=
  ((I.orders.map fun order => I.f (held choose order)).sum : Nat) / (I.orders.length : Nat)

/-- `S` holds one element of each part, and is worth something. So the optimum is at least `f S > 0`. -/
def IsSolution (S : List Element) : Prop :=
  S.length = I.m ∧ (∀ p < I.m, S.getD p [] ∈ I.part p) ∧ 0 < I.f S

/-- Some way to break ties gives greedy at most this ratio. -/
def SomeGreedyHas (ratio : Rat) (S : List Element) : Prop :=
  I.IsSolution S ∧ ∃ choose, I.IsGreedy choose ∧ I.mean choose ≤ ratio * (I.f S : Nat)

/-- Greedy can be run, and every way to break ties gives it at most this ratio. -/
def EveryGreedyHas (ratio : Rat) (S : List Element) : Prop :=
  I.SomeGreedyHas ratio S ∧ ∀ choose, I.IsGreedy choose → I.mean choose ≤ ratio * (I.f S : Nat)

end Instance

/-! ## The instance. Its weights are scaled to whole numbers, which changes no ratio. -/

set_option maxRecDepth 100000
set_option maxHeartbeats 0

noncomputable def weights : List Nat := [
  1, 1, 1, 1, 1, 1, -- "p0_01111", "p0_10111", "p0_11011", "p0_11101", "p0_11110", "p1_01111"
  1, 1, 1, 1, 1, 1, -- "p1_10111", "p1_11011", "p1_11101", "p1_11110", "p2_01111", "p2_10111"
  1, 1, 1, 2, 2, 2, -- "p2_11011", "p2_11101", "p2_11110", "p3_01111", "p3_10111", "p3_11011"
  2, 2, 2, 2, 2, 2, -- "p3_11101", "p3_11110", "p4_01111", "p4_10111", "p4_11011", "p4_11101"
  2, 1, 1, 1, 1, 1 -- "p4_11110", "p5_01111", "p5_10111", "p5_11011", "p5_11101", "p5_11110"
  ]

-- "0"
noncomputable def part0 : List Element := [
  [25, 20, 15, 10, 5, 0], -- "o(0)"
  [19, 18, 17, 16], -- "g({},0)"
  [29, 28, 27, 9, 8, 7], -- "g({1},0)"
  [29, 28, 26, 9, 8, 6], -- "g({2},0)"
  [29, 27, 26, 9, 7, 6], -- "g({3},0)"
  [28, 27, 26, 8, 7, 6], -- "g({4},0)"
  [14, 13, 7, 6], -- "g({1,2},0)"
  [14, 12, 8, 6], -- "g({1,3},0)"
  [13, 12, 9, 6], -- "g({1,4},0)"
  [14, 11, 8, 7], -- "g({2,3},0)"
  [13, 11, 9, 7], -- "g({2,4},0)"
  [12, 11, 9, 8], -- "g({3,4},0)"
  [28, 27, 26, 4], -- "g({1,2,3},0)"
  [29, 27, 26, 3], -- "g({1,2,4},0)"
  [29, 28, 26, 2], -- "g({1,3,4},0)"
  [29, 28, 27, 1] -- "g({2,3,4},0)"
  ]

-- "1"
noncomputable def part1 : List Element := [
  [26, 21, 16, 11, 6, 1], -- "o(1)"
  [19, 18, 17, 15], -- "g({},1)"
  [29, 28, 27, 9, 8, 7], -- "g({0},1)"
  [29, 28, 25, 9, 8, 5], -- "g({2},1)"
  [29, 27, 25, 9, 7, 5], -- "g({3},1)"
  [28, 27, 25, 8, 7, 5], -- "g({4},1)"
  [14, 13, 7, 5], -- "g({0,2},1)"
  [14, 12, 8, 5], -- "g({0,3},1)"
  [13, 12, 9, 5], -- "g({0,4},1)"
  [14, 10, 8, 7], -- "g({2,3},1)"
  [13, 10, 9, 7], -- "g({2,4},1)"
  [12, 10, 9, 8], -- "g({3,4},1)"
  [28, 27, 25, 4], -- "g({0,2,3},1)"
  [29, 27, 25, 3], -- "g({0,2,4},1)"
  [29, 28, 25, 2], -- "g({0,3,4},1)"
  [29, 28, 27, 0] -- "g({2,3,4},1)"
  ]

-- "2"
noncomputable def part2 : List Element := [
  [27, 22, 17, 12, 7, 2], -- "o(2)"
  [19, 18, 16, 15], -- "g({},2)"
  [29, 28, 26, 9, 8, 6], -- "g({0},2)"
  [29, 28, 25, 9, 8, 5], -- "g({1},2)"
  [29, 26, 25, 9, 6, 5], -- "g({3},2)"
  [28, 26, 25, 8, 6, 5], -- "g({4},2)"
  [14, 13, 6, 5], -- "g({0,1},2)"
  [14, 11, 8, 5], -- "g({0,3},2)"
  [13, 11, 9, 5], -- "g({0,4},2)"
  [14, 10, 8, 6], -- "g({1,3},2)"
  [13, 10, 9, 6], -- "g({1,4},2)"
  [11, 10, 9, 8], -- "g({3,4},2)"
  [28, 26, 25, 4], -- "g({0,1,3},2)"
  [29, 26, 25, 3], -- "g({0,1,4},2)"
  [29, 28, 25, 1], -- "g({0,3,4},2)"
  [29, 28, 26, 0] -- "g({1,3,4},2)"
  ]

-- "3"
noncomputable def part3 : List Element := [
  [28, 23, 18, 13, 8, 3], -- "o(3)"
  [19, 17, 16, 15], -- "g({},3)"
  [29, 27, 26, 9, 7, 6], -- "g({0},3)"
  [29, 27, 25, 9, 7, 5], -- "g({1},3)"
  [29, 26, 25, 9, 6, 5], -- "g({2},3)"
  [27, 26, 25, 7, 6, 5], -- "g({4},3)"
  [14, 12, 6, 5], -- "g({0,1},3)"
  [14, 11, 7, 5], -- "g({0,2},3)"
  [12, 11, 9, 5], -- "g({0,4},3)"
  [14, 10, 7, 6], -- "g({1,2},3)"
  [12, 10, 9, 6], -- "g({1,4},3)"
  [11, 10, 9, 7], -- "g({2,4},3)"
  [27, 26, 25, 4], -- "g({0,1,2},3)"
  [29, 26, 25, 2], -- "g({0,1,4},3)"
  [29, 27, 25, 1], -- "g({0,2,4},3)"
  [29, 27, 26, 0] -- "g({1,2,4},3)"
  ]

-- "4"
noncomputable def part4 : List Element := [
  [29, 24, 19, 14, 9, 4], -- "o(4)"
  [18, 17, 16, 15], -- "g({},4)"
  [28, 27, 26, 8, 7, 6], -- "g({0},4)"
  [28, 27, 25, 8, 7, 5], -- "g({1},4)"
  [28, 26, 25, 8, 6, 5], -- "g({2},4)"
  [27, 26, 25, 7, 6, 5], -- "g({3},4)"
  [13, 12, 6, 5], -- "g({0,1},4)"
  [13, 11, 7, 5], -- "g({0,2},4)"
  [12, 11, 8, 5], -- "g({0,3},4)"
  [13, 10, 7, 6], -- "g({1,2},4)"
  [12, 10, 8, 6], -- "g({1,3},4)"
  [11, 10, 8, 7], -- "g({2,3},4)"
  [27, 26, 25, 3], -- "g({0,1,2},4)"
  [28, 26, 25, 2], -- "g({0,1,3},4)"
  [28, 27, 25, 1], -- "g({0,2,3},4)"
  [28, 27, 26, 0] -- "g({1,2,3},4)"
  ]

noncomputable def it : Instance := ⟨weights, [part0, part1, part2, part3, part4]⟩

noncomputable def solution : List Element := [
  [25, 20, 15, 10, 5, 0],
  [26, 21, 16, 11, 6, 1],
  [27, 22, 17, 12, 7, 2],
  [28, 23, 18, 13, 8, 3],
  [29, 24, 19, 14, 9, 4]
  ]

/-- The last lines of this file prove this, as the theorem `main`. -/
def claim : Prop := it.SomeGreedyHas (23 / 40) solution

/-!
## The proof

1. The *outlook* of a state is the sum of the final values over the orders to come, when each tie
   goes to the highest outlook, or each to the lowest. Every greedy strategy stays within the
   first, and some greedy strategy attains the second.
2. A set of points is stored as one number, in *lanes*, so that the kernel computes `f` in two steps.
3. A table of states bounds the outlook. The exporter supplies it, and the kernel checks each state once.
-/

theorem sum_le_sum {α} {xs : List α} {g h : α → Nat} (H : ∀ x ∈ xs, g x ≤ h x) :
    (xs.map g).sum ≤ (xs.map h).sum := by
  induction xs with
  | nil => simp
  | cons x xs ih =>
    simp only [List.map_cons, List.sum_cons]
    exact Nat.add_le_add (H x (by simp)) (ih fun y hy => H y (by simp [hy]))

theorem sum_flatMap {α β} (xs : List α) (g : α → List β) (h : β → Nat) :
    ((xs.flatMap g).map h).sum = (xs.map fun x => ((g x).map h).sum).sum := by
  induction xs with
  | nil => simp
  | cons x xs ih => simp only [List.flatMap_cons, List.map_append, List.sum_append, ih, List.map_cons, List.sum_cons]

/-- Among the members of a list that have a property, one has the highest score. -/
theorem exists_top {α} (P : α → Prop) (score : α → Int) (xs : List α) (H : ∃ x ∈ xs, P x) :
    ∃ x ∈ xs, P x ∧ ∀ y ∈ xs, P y → score y ≤ score x := by
  induction xs with
  | nil => simp at H
  | cons a xs ih =>
    by_cases later : ∃ x ∈ xs, P x
    · obtain ⟨x, hx, px, top⟩ := ih later
      by_cases P a ∧ score x ≤ score a
      · exact ⟨a, by grind⟩
      · exact ⟨x, by grind⟩
    · exact ⟨a, by grind⟩

def factorial : Nat → Nat
  | 0 => 1
  | n + 1 => (n + 1) * factorial n

theorem length_arrivals (n : Nat) (left past : List Nat) (H : left.length = n) :
    (arrivals n left past).length = factorial n := by
  induction n generalizing left past with
  | zero => rfl
  | succ n ih =>
    have each : ∀ p ∈ left, (arrivals n (left.erase p) (p :: past)).length = factorial n :=
      fun p hp => ih _ _ (by rw [List.length_erase_of_mem hp]; omega)
    rw [arrivals, List.length_flatMap, List.map_congr_left each, List.map_const', List.sum_replicate_nat, H]
    rfl

namespace Instance
variable (I : Instance)

/-! ### The outlook -/

/-- No part is empty. -/
def Proper : Prop := ∀ p < I.m, I.part p ≠ []

/-- A best element whose `g` is the highest, or else the lowest. -/
noncomputable def pick (high : Bool) (S : List Element) (p : Nat) (g : Element → Nat) : Element :=
  Classical.epsilon fun e =>
    I.IsBest S p e ∧ ∀ e', I.IsBest S p e' → if high then g e' ≤ g e else g e ≤ g e'

theorem pick_spec (proper : I.Proper) (high S g) {p} (hp : p < I.m) :
    I.IsBest S p (I.pick high S p g) ∧ ∀ e', I.IsBest S p e' →
      if high then g e' ≤ g (I.pick high S p g) else g (I.pick high S p g) ≤ g e' := by
  obtain ⟨any, hany⟩ := List.exists_mem_of_ne_nil _ (proper p hp)
  obtain ⟨b, hb, -, top⟩ := exists_top (fun _ => True) (fun e => I.f (e :: S)) _ ⟨any, hany, trivial⟩
  have best : I.IsBest S p b := ⟨hb, fun r hr => Int.ofNat_le.mp (top r hr trivial)⟩
  obtain ⟨e, -, he, top⟩ :=
    exists_top (I.IsBest S p) (fun e => if high then g e else -g e) _ ⟨b, hb, best⟩
  refine Classical.epsilon_spec (p := fun e =>
    I.IsBest S p e ∧ ∀ e', I.IsBest S p e' → if high then g e' ≤ g e else g e ≤ g e') ⟨e, he, ?_⟩
  intro e' he'
  have := top e' he'.1 he'
  cases high <;> simp at this ⊢ <;> omega

noncomputable def outlook (high : Bool) : (n : Nat) → (left : List Nat) → List Element → Nat
  | 0, _, S => I.f S
  | n + 1, left, S => (left.map fun p =>
      outlook high n (left.erase p) (I.pick high S p (fun e => outlook high n (left.erase p) (e :: S)) :: S)).sum

theorem le_high_outlook (proper : I.Proper) {choose} (greedy : I.IsGreedy choose) (n left past)
    (inside : ∀ p ∈ left, p < I.m) :
    ((arrivals n left past).map fun order => I.f (held choose order)).sum
      ≤ I.outlook true n left (held choose past) := by
  induction n generalizing left past with
  | zero => simp [arrivals, outlook]
  | succ n ih =>
    rw [arrivals, sum_flatMap, outlook]
    refine sum_le_sum fun p hp => ?_
    have top := (I.pick_spec proper true (held choose past)
      (fun e => I.outlook true n (left.erase p) (e :: held choose past)) (inside p hp)).2
    exact Nat.le_trans (ih _ _ fun q hq => inside q (List.mem_of_mem_erase hq))
      (top _ (greedy p (inside p hp) past))

def leftAfter : History → List Nat
  | [] => List.range I.m
  | p :: past => (leftAfter past).erase p

/-- What the adversary holds, who sends each tie to the lowest outlook. -/
noncomputable def worstHeld : History → List Element
  | [] => []
  | p :: past =>
    I.pick false (worstHeld past) p
      (fun e => I.outlook false (I.m - (past.length + 1)) ((I.leftAfter past).erase p) (e :: worstHeld past))
      :: worstHeld past

noncomputable def worst : Strategy := fun history => (I.worstHeld history).headD []

theorem held_worst (history) : held I.worst history = I.worstHeld history := by
  induction history with
  | nil => rfl
  | cons p past ih => rw [held, ih]; rfl

theorem worst_isGreedy (proper : I.Proper) : I.IsGreedy I.worst := by
  intro p hp past
  rw [held_worst]
  exact (I.pick_spec proper false _ _ hp).1

theorem eq_low_outlook (n) (past : History) (H : n + past.length = I.m) :
    ((arrivals n (I.leftAfter past) past).map fun order => I.f (held I.worst order)).sum
      = I.outlook false n (I.leftAfter past) (I.worstHeld past) := by
  induction n generalizing past with
  | zero => simp [arrivals, outlook, held_worst]
  | succ n ih =>
    rw [arrivals, sum_flatMap, outlook]
    refine congrArg _ (List.map_congr_left fun p _ => ?_)
    have := ih (p :: past) (by simp; omega)
    rwa [leftAfter, worstHeld, show I.m - (past.length + 1) = n by omega] at this

end Instance

/-! ### Lanes

A set of points is the sum of weight(i) * 2^(w * i) over its points i. Let 2^w - 1 exceed the total
weight. Then a union is a bitwise or, and the weight of a set is its remainder by 2^w - 1.
-/

def lanes (w : Nat) : List Nat → (Nat → Bool) → Nat
  | [], _ => 0
  | x :: xs, P => 2 ^ w * lanes w xs (fun i => P (i + 1)) + if P 0 then x else 0

def weightOf (xs : List Nat) (P : Nat → Bool) : Nat :=
  ((List.range xs.length).map fun i => if P i then xs.getD i 0 else 0).sum

theorem weightOf_cons (x xs P) :
    weightOf (x :: xs) P = (if P 0 then x else 0) + weightOf xs fun i => P (i + 1) := by
  simp [weightOf, List.range_succ_eq_map, Function.comp_def]

theorem weightOf_le (xs P) : weightOf xs P ≤ xs.sum := by
  induction xs generalizing P with
  | nil => simp [weightOf]
  | cons x xs ih => have := ih fun i => P (i + 1); rw [weightOf_cons, List.sum_cons]; split <;> omega

theorem lanes_mod {w xs} (P) (room : xs.sum + 1 < 2 ^ w) : lanes w xs P % (2 ^ w - 1) = weightOf xs P := by
  have multiple : ∀ xs P, ∃ k, lanes w xs P = (2 ^ w - 1) * k + weightOf xs P := by
    obtain ⟨d, hd⟩ : ∃ d, 2 ^ w = d + 1 := ⟨2 ^ w - 1, by omega⟩
    intro xs
    induction xs with
    | nil => exact fun _ => ⟨0, by simp [lanes, weightOf]⟩
    | cons x xs ih =>
      intro P
      obtain ⟨k, hk⟩ := ih fun i => P (i + 1)
      refine ⟨k + lanes w xs fun i => P (i + 1), ?_⟩
      simp only [lanes, weightOf_cons, hd, Nat.add_sub_cancel] at hk ⊢
      grind
  obtain ⟨k, hk⟩ := multiple xs P
  have := weightOf_le xs P
  rw [hk, Nat.mul_add_mod, Nat.mod_eq_of_lt (by omega)]

/-- Choosing points is choosing their lanes from those of all points. -/
theorem testBit_lanes {w xs} (P j) (room : xs.sum + 1 < 2 ^ w) :
    (lanes w xs P).testBit j = (P (j / w) && (lanes w xs fun _ => true).testBit j) := by
  have pos : 0 < w := by cases w <;> simp at room ⊢
  induction xs generalizing P j with
  | nil => simp [lanes]
  | cons x xs ih =>
    rw [List.sum_cons] at room
    rw [lanes, lanes, Nat.testBit_two_pow_mul_add _ (by split <;> omega),
      Nat.testBit_two_pow_mul_add _ (by simp; omega)]
    by_cases low : j < w
    · cases h : P 0 <;> simp [low, Nat.div_eq_of_lt low, h]
    · simp only [low, if_false]
      rw [ih _ _ (by omega), Nat.div_eq_sub_div pos (Nat.le_of_not_lt low)]

/-- All bits of the lanes of these points. The kernel runs `List.rec` much faster than a `match`. -/
noncomputable def stencil (w ones : Nat) (e : Element) : Nat :=
  e.rec 0 fun point _ rest => Nat.lor (Nat.shiftLeft ones (Nat.mul w point)) rest

theorem testBit_stencil {w} (pos : 0 < w) (e j) : (stencil w (2 ^ w - 1) e).testBit j = e.contains (j / w) := by
  induction e with
  | nil => exact Nat.zero_testBit j
  | cons point e ih =>
    show ((2 ^ w - 1) <<< (w * point) ||| stencil w (2 ^ w - 1) e).testBit j = _
    have : j / w = point ↔ w * point ≤ j ∧ j - w * point < w := by
      rw [Nat.div_eq_iff pos, Nat.mul_comm]; omega
    rw [Nat.testBit_or, ih, Nat.testBit_shiftLeft, Nat.testBit_two_pow_sub_one, List.contains_cons]
    congr 1
    grind

/-- The lanes of all points. -/
noncomputable def allLanes (w : Nat) (xs : List Nat) : Nat :=
  xs.rec 0 fun x _ rest => Nat.add (Nat.shiftLeft rest w) x

theorem allLanes_eq (w xs) : allLanes w xs = lanes w xs fun _ => true := by
  induction xs with
  | nil => rfl
  | cons x xs ih =>
    show allLanes w xs <<< w + x = _
    simp [lanes, ih, Nat.shiftLeft_eq, Nat.mul_comm]

namespace Instance
variable (I : Instance) (w : Nat)

def Roomy : Prop := I.weights.sum + 1 < 2 ^ w

noncomputable def code (e : Element) : Nat := Nat.land (stencil w (2 ^ w - 1) e) (allLanes w I.weights)

noncomputable def cover (S : List Element) : Nat := S.foldr (fun e rest => Nat.lor (I.code w e) rest) 0

theorem cover_eq (room : I.Roomy w) (S) : I.cover w S = lanes w I.weights fun i => S.any (·.contains i) := by
  have pos : 0 < w := by unfold Roomy at room; cases w <;> simp at room ⊢
  refine Nat.eq_of_testBit_eq fun j => ?_
  rw [testBit_lanes _ _ room]
  induction S with
  | nil => exact Nat.zero_testBit j
  | cons e S ih =>
    show (stencil w (2 ^ w - 1) e &&& allLanes w I.weights ||| I.cover w S).testBit j = _
    rw [Nat.testBit_or, Nat.testBit_and, ih, testBit_stencil pos, allLanes_eq, List.any_cons,
      Bool.and_or_distrib_right]

/-- The fast form is the plain `f`. -/
theorem f_eq (room : I.Roomy w) (S) : I.f S = Nat.mod (I.cover w S) (2 ^ w - 1) := by
  rw [I.cover_eq w room]
  exact (lanes_mod _ room).symm

end Instance

/-! ### The table -/

/-- A part that may come next, the place there of a best element, and a bound on the outlook then. -/
structure Move where
  part : Nat
  place : Nat
  bound : Nat

structure State where
  cover : Nat
  moves : List Move

def State.left (s : State) : List Nat := s.moves.map (·.part)

def State.bound (s : State) : Nat := (s.moves.map (·.bound)).sum

/-- The states of one step. Each stands in the bucket that its cover points to. -/
abbrev Layer := List (List State)

noncomputable def every {α} (xs : List α) (test : α → Bool) : Bool :=
  xs.rec true fun x _ rest => (test x).rec false rest

noncomputable def oneOf {α} (xs : List α) (test : α → Bool) : Bool :=
  xs.rec false fun x _ rest => (test x).rec rest true

theorem every_iff {α} {xs : List α} {test} : every xs test = true ↔ ∀ x ∈ xs, test x = true := by
  induction xs with
  | nil => simp [every]
  | cons x xs ih =>
    show (test x).rec false (every xs test) = true ↔ _
    cases h : test x <;> simp [h, ih]

theorem oneOf_iff {α} {xs : List α} {test} : oneOf xs test = true ↔ ∃ x ∈ xs, test x = true := by
  induction xs with
  | nil => simp [oneOf]
  | cons x xs ih =>
    show (test x).rec (oneOf xs test) true = true ↔ _
    cases h : test x <;> simp [h, ih]

namespace Instance
variable (I : Instance) (w : Nat)

/-- Whether the element at `place` is best, and `good` holds after it; if `high`, also after each that ties. -/
noncomputable def afterBest (high : Bool) (cover p place : Nat) (good : Nat → Bool) : Bool :=
  let after := fun e => Nat.lor (I.code w e) cover
  let value := fun e => Nat.mod (after e) (2 ^ w - 1)
  match (I.part p)[place]? with
  | none => false
  | some e => good (after e) && (I.part p).rec true fun rival _ rest =>
      (Nat.ble (value e) (value rival)).rec rest
        (Nat.beq (value rival) (value e) && (!high || good (after rival)) && rest)

theorem all_rivals {α} (close test : α → Bool) (xs : List α)
    (H : xs.rec (motive := fun _ => Bool) true (fun x _ rest => (close x).rec rest (test x && rest)) = true) :
    ∀ x ∈ xs, close x = true → test x = true := by
  induction xs with
  | nil => simp
  | cons x xs ih => cases h : close x <;> simp_all

theorem afterBest_spec (proper : I.Proper) (room : I.Roomy w) {high S p place good b} (g : Element → Nat)
    (hp : p < I.m) (passed : I.afterBest w high (I.cover w S) p place good = true)
    (sound : ∀ e, good (I.cover w (e :: S)) = true → g e ≤ b) : g (I.pick high S p g) ≤ b := by
  have value : ∀ e, Nat.mod (Nat.lor (I.code w e) (I.cover w S)) (2 ^ w - 1) = I.f (e :: S) :=
    fun e => (I.f_eq w room (e :: S)).symm
  obtain ⟨picked, top⟩ := I.pick_spec proper high S g hp
  simp only [afterBest, value] at passed
  split at passed
  next => contradiction
  next e found =>
    have he := List.mem_of_getElem? found
    rw [Bool.and_eq_true] at passed
    have rivals := all_rivals _ _ _ passed.2
    simp only [Bool.and_eq_true, Bool.or_eq_true, Nat.ble_eq, Nat.beq_eq] at rivals
    cases high with
    | true => exact sound _ ((rivals _ picked.1 (picked.2 e he)).2.resolve_left (by simp))
    | false =>
      have best : I.IsBest S p e := ⟨he, fun r hr => by have := fun h => (rivals r hr h).1; omega⟩
      exact Nat.le_trans (top e best) (sound e passed.1)

/-- Whether the table shows that the outlook is at most `b`. Its first layer has the next states. -/
noncomputable def listed (layers : List Layer) (left : List Nat) (b cover : Nat) : Bool :=
  match layers with
  | [] => Nat.ble (Nat.mod cover (2 ^ w - 1)) b
  | layer :: _ => oneOf (layer[Nat.mod cover layer.length]?.getD []) fun s =>
      Nat.beq s.cover cover && (s.left == left && Nat.ble s.bound b)

noncomputable def tableHolds (high : Bool) : List Layer → Bool
  | [] => true
  | layer :: later =>
    (every layer fun bucket => every bucket fun s => every s.moves fun move =>
      Nat.blt move.part I.m &&
        I.afterBest w high s.cover move.part move.place (listed w later (s.left.erase move.part) move.bound))
    && tableHolds high later

theorem outlook_le (proper : I.Proper) (room : I.Roomy w) {high} (layers)
    (holds : I.tableHolds w high layers = true) (left b S) (found : listed w layers left b (I.cover w S) = true) :
    I.outlook high layers.length left S ≤ b := by
  induction layers generalizing left b S with
  | nil => rw [List.length_nil, outlook, I.f_eq w room]; exact Nat.le_of_ble_eq_true found
  | cons layer later ih =>
    rw [tableHolds, Bool.and_eq_true] at holds
    obtain ⟨s, hs, same⟩ := oneOf_iff.mp found
    obtain ⟨bucket, hb, hs⟩ : ∃ bucket ∈ layer, s ∈ bucket := by
      cases h : layer[Nat.mod (I.cover w S) layer.length]? with
      | none => simp [h] at hs
      | some bucket => exact ⟨bucket, List.mem_of_getElem? h, by simpa [h] using hs⟩
    simp only [Bool.and_eq_true, Nat.beq_eq, beq_iff_eq, Nat.ble_eq] at same
    obtain ⟨cover, rfl, bound⟩ := same
    refine Nat.le_trans ?_ bound
    rw [List.length_cons, outlook]
    conv => lhs; arg 1; arg 2; rw [State.left]
    rw [List.map_map]
    refine sum_le_sum fun move hm => ?_
    have step := every_iff.mp (every_iff.mp (every_iff.mp holds.1 bucket hb) s hs) move hm
    rw [Bool.and_eq_true, Nat.blt_eq, cover] at step
    exact I.afterBest_spec w proper room (fun e => I.outlook high later.length (s.left.erase move.part) (e :: S))
      step.1 step.2 fun e => ih holds.2 _ _ _

/-- Unpacks a witness, in which a state is one number: Lean reads those quickly. It has a digit for each
part, first for the `step` parts that are held. Nothing has to be proved about this. -/
noncomputable def layer (places base step : Nat) (buckets : List (List Nat)) : Layer :=
  buckets.map fun bucket => bucket.map fun packed =>
    let moves := (List.range I.m).map fun i =>
      let digit := Nat.mod (Nat.div packed (Nat.pow base i)) base
      Move.mk (Nat.mod digit I.m) (Nat.mod (Nat.div digit I.m) places) (Nat.div (Nat.div digit I.m) places)
    ⟨I.cover w ((moves.take step).map fun move => (I.part move.part).getD move.place []), moves.drop step⟩

/-- All that the kernel has to compute. `total` bounds the sum of the final values. -/
def Checked (high : Bool) (layers : List Layer) (total : Nat) (ratio : Rat) (S : List Element) : Prop :=
  (∀ p < I.m, I.part p ≠ []) ∧ I.weights.sum + 1 < 2 ^ w ∧ layers.length = I.m
  ∧ S.length = I.m ∧ (∀ p < I.m, S.getD p [] ∈ I.part p) ∧ 0 < Nat.mod (I.cover w S) (2 ^ w - 1)
  ∧ (total : Rat) / (factorial I.m : Nat) ≤ ratio * (Nat.mod (I.cover w S) (2 ^ w - 1) : Nat)
  ∧ listed w layers (List.range I.m) total 0 = true ∧ I.tableHolds w high layers = true

noncomputable instance (high layers total ratio S) : Decidable (I.Checked w high layers total ratio S) := by
  unfold Checked; infer_instance

theorem mean_le {choose} {total : Nat} (H : (I.orders.map fun order => I.f (held choose order)).sum ≤ total) :
    I.mean choose ≤ (total : Rat) / (factorial I.m : Nat) := by
  have count : I.orders.length = factorial I.m := length_arrivals _ _ _ List.length_range
  have pos : ∀ n, 0 < factorial n := fun n => by induction n <;> simp [factorial, *]
  rw [mean, count, Rat.div_def, Rat.div_def]
  exact Rat.mul_le_mul_of_nonneg_right (Rat.natCast_le_natCast.mpr H)
    (Rat.le_of_lt (Rat.inv_pos.mpr (Rat.natCast_pos.mpr (pos _))))

theorem someGreedyHas (layers total) {ratio S} (H : I.Checked w false layers total ratio S) :
    I.SomeGreedyHas ratio S := by
  obtain ⟨proper, room, steps, size, feasible, positive, share, start, holds⟩ := H
  rw [← I.f_eq w room] at positive share
  have bound := I.outlook_le w proper room layers holds _ _ [] start
  rw [steps] at bound
  have sum := Nat.le_trans (Nat.le_of_eq (I.eq_low_outlook I.m [] rfl)) bound
  exact ⟨⟨size, feasible, positive⟩, I.worst, I.worst_isGreedy proper, Rat.le_trans (I.mean_le sum) share⟩

theorem everyGreedyHas (layers total) {ratio S} (H : I.Checked w true layers total ratio S) :
    I.EveryGreedyHas ratio S := by
  obtain ⟨proper, room, steps, size, feasible, positive, share, start, holds⟩ := H
  rw [← I.f_eq w room] at positive share
  have bound := I.outlook_le w proper room layers holds _ _ [] start
  rw [steps] at bound
  have each : ∀ choose, I.IsGreedy choose → I.mean choose ≤ ratio * (I.f S : Nat) := fun choose greedy =>
    have sum := I.le_high_outlook proper greedy I.m _ [] fun _ => List.mem_range.mp
    Rat.le_trans (I.mean_le (Nat.le_trans sum bound)) share
  have greedy := I.worst_isGreedy proper
  exact ⟨⟨⟨size, feasible, positive⟩, I.worst, greedy, each _ greedy⟩, each⟩

end Instance

/-! ### The witness for this instance -/

noncomputable def layer0 : Layer := it.layer 6 16 0x35ed0 0 [
  [0x56f716bf5abec0bbc1ec65]
  ]

noncomputable def layer1 : Layer := it.layer 6 16 0x35ed0 1 [
  [],
  [],
  [0x15c3b1d9447a73a971f8f5, 0x15c637062db70819f73726, 0x15c8bc3316f35862a03837, 0x15cb415f1a7a10b285cf48, 0x15cac05704bdace4b94659]
  ]

noncomputable def layer2 : Layer := it.layer 6 16 0x35ed0 2 [
  [0x750044fcd173dc8b4e2f5, 0x752897cb6538e115068c5, 0x7550ea8b9da4661288495, 0x7548da0a41de2934e8065, 0x750044fcd173dc8a408ea, 0x75793d688cc39fe8ef9d6, 0x75a19028c52f24e6715a6, 0x75997fa76968e808d1176, 0x752897cb6538e113f8ebf, 0x75793d688cc39fe6d45c0, 0x75c9e2e8fd9e36a3fb9b7, 0x75c1d267a1d7f9c65b587, 0x7550ea8b9da466117aa94, 0x75a19028c52f24e456195, 0x75c9e2e8fd9e36a0d2b96, 0x75b9c1e64611bce992c98, 0x7548da0a41de2933da669, 0x75997fa76968e806b5d6a, 0x75c1d267a1d7f9c33276b, 0x75b9c1e64611bce55c46c],
  [],
  [],
  [],
  [],
  [],
  []
  ]

noncomputable def layer3 : Layer := it.layer 6 16 0x35ed0 3 [
  [0x3c237fa00a0e79250fbf5, 0x3bfb2cdfd197982e91735, 0x3c4bd2604279fe22917c5, 0x3c237fa00a00462d90a45, 0x3c1b6f1eae3732516dd55, 0x3c3bb15d8ad560f2edaf5, 0x3bfb2cdfd1940b6f60a3f, 0x3c4bd2604279fe2183dbf, 0x3c7425207ae90fde007c0, 0x3c7425207ad750220c6de, 0x3c6c149f1f0e3c44dbfe3, 0x3c5bf39c677aa9158c327, 0x3c1b6f1eae33a5923d069, 0x3c3bb15d8ad1d433bce09, 0x3c64041dc339cc73f322a, 0x3c6c149f1f03960b80123, 0x3c5bf39c677002d7f9c3b, 0x3c64041dc339cc6eaeff8],
  [],
  [],
  [],
  [],
  [],
  [],
  [0x3bfb2cdfd1a5cb26108ea, 0x3c1b6f1eae456546d1aea, 0x3bfb2cdfd19b24e87e1fe, 0x3c6c149f1f1ffc02eb4d6, 0x3c237fa00a03d2e66fb03, 0x3c7425207ad3c36b48a36, 0x3c64041dc359bf254b0a6, 0x3c1b6f1eae3abf093f408, 0x3c6c149f1f0aaf8f25d46, 0x3c4bd2604264b1acb0c24, 0x3c3bb15d8aeaad66b3294, 0x3c237fa009fcb96b36f33, 0x3c7425207acca9ece7045, 0x3c64041dc359bf232fc95, 0x3c4bd2604264b1a987e0d, 0x3c5bf39c6793824559996, 0x3c3bb15d8ae0072920bb7, 0x3c5bf39c677e35ca34bb9],
  [],
  [0x3c237fa00a0e7924021ea, 0x3c7425207ae90fe01bbd6, 0x3c64041dc340e5f254c16, 0x3c237fa009fcb96e5fd54, 0x3c7425207acca9e7a2e0e, 0x3c64041dc347ff673bbb8],
  [],
  [0x3bfb2cdfd1a5cb271e2f5, 0x3c1b6f1eae456547df4f5, 0x3c43c1dee6b0ea45610c5, 0x3c4bd26042683e6be1915, 0x3c3bb15d8aeaad67c0c95, 0x3c43c1dee69f2a8fbec25, 0x3c43c1dee6b0ea44536bf, 0x3bfb2cdfd1940b6c37c1e, 0x3c6c149f1f1ffc00d00c0, 0x3c4bd260426f57e3f16dd, 0x3c5bf39c67938248827b7, 0x3c43c1dee6a64406c0fe2, 0x3c43c1dee69b9dd08df39, 0x3c1b6f1eae33a58f14248, 0x3c6c149f1f039610c435a, 0x3c43c1dee69b9dcd65122, 0x3c3bb15d8ad1d43093ff7, 0x3c5bf39c677002d1a7ff9],
  []
  ]

noncomputable def layer4 : Layer := it.layer 6 16 0x35ed0 4 [
  [],
  [0x3a3f8d0881f24c32ad0f5, 0x3a2f6c4400e06b18b2bf5, 0x3a3f8d2c6635a518bcc3c, 0x3a1f4b4149577e1b5f7c0, 0x3a2f6bb46f4509a832e66, 0x3a1f4a99ca153310d11aa],
  [],
  [],
  [],
  [],
  [0x3a377cc55ca97ef4d58ea, 0x3a377c7d93ed8df6f53ea, 0x3a377ca17834739b28221, 0x3a275bc2a504e1c531c24, 0x3a275b7adc3017945b294, 0x3a275b9ec09a7ca5ede2b],
  [],
  [0x3a377c898a94a38088da5, 0x3a275b6ee5901b89292c5, 0x3a3f8d504ab1c9eeb08ea, 0x3a2f6bf041565865bbcea, 0x3a1f4af980980060699d6, 0x3a377c898a9116c1580af, 0x3a275b6ee5901b881b8bf, 0x3a3f8cccafd9e3fd144a4, 0x3a2f6c082ec802e5353c4, 0x3a1f4b116e029154dde2c, 0x3a377c41c1d525c377bb9, 0x3a275b271cbb515744f39],
  [],
  [0x3a377cc55ca97ef5e32f5, 0x3a377c7d93ed8df802df5, 0x3a275bc2a51a2e3b127c5, 0x3a275b7adc33a4538bf85, 0x3a3f8d0881f24c319f6ea, 0x3a2f6c4400e06b17a51ea, 0x3a3f8d2c663cbe950321c, 0x3a1f4b4149577e1d7abd6, 0x3a2f6c201c6b5fbdf7b26, 0x3a1f4b05773b892acc696, 0x3a377cc55c97bf3e25a3f, 0x3a275bc2a51a2e3a04dbf, 0x3a377ca1782d5a1ee1c41, 0x3a275b9ec0a522e0576fb, 0x3a3f8cccafeba3b3c4354, 0x3a2f6c4400ceab6202d54, 0x3a3f8cccafe0fd7308e4c, 0x3a1f4b41493b182a46045, 0x3a2f6c201c644642bef56, 0x3a1f4b0577346fac6aca5, 0x3a377c41c1e6e57a27a69, 0x3a275b271ca604e271d99, 0x3a377c41c1dc3f396c561, 0x3a275b271cb0ab1689a3b],
  [],
  [0x3a3f8d504ab1c9efbe2f5, 0x3a2f6bf041565866c96f5, 0x3a3f8d14789cee7956395, 0x3a2f6c082ecb8fa4660b5, 0x3a3f8d504aa00a3800a3f, 0x3a3f8d14789961ba2569f, 0x3a1f4af98098005e4e5c0, 0x3a1f4b116e0d378f476fc, 0x3a2f6bb46f4fafe8ee369, 0x3a2f6bb46f3df0334bec9, 0x3a1f4a99ca26f2c78105a, 0x3a1f4a99ca18bfc579a3c]
  ]

theorem main : claim :=
  it.someGreedyHas 6 [layer0, layer1, layer2, layer3, layer4] 2760 (by decide +kernel)

/-- info: 'main' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms main
