"""Ekhosuehi's Table 5: `python ekhosuehi_table5.py [VISCOSITY_FILE]`."""

import sys

import tsmc

#: As printed: coefficients, variance, AIC and iterations, for orders 1 to 4.
PRINTED = [
    ([0.4470], 4.6992, 149.0020, 1),
    ([0.6130, -0.3836], 3.8754, 131.5490, 12),
    ([0.5507, -0.2822, -0.1682], 3.7493, 132.6907, 23),
    ([0.5459, -0.2896, -0.1526, -0.0297], 3.7162, 132.7078, 17),
]


def show(name: str, phi: list[float], variance: float, aic: float, iterations: float) -> None:
    coefficients = " ".join(f"{each:7.4f}" for each in phi)
    print(f"{name:<22}{coefficients:<32}{variance:10.4f}{aic:11.4f}{iterations:12.0f}")


def main(file: str | None) -> None:
    if file is None:
        print(
            "The viscosity readings are on page 471 of Bowerman and O'Connell (1993), Forecasting\n"
            "and Time Series: An Applied Approach. Save them and pass VISCOSITY=path/to/file.\n"
            "Meanwhile, here is the same procedure on the yearly sunspot numbers.\n"
        )
    data = file or "sunspots"
    settings = {"order": [1, 2, 3, 4], "abs_aic": True}
    jacobi = tsmc.fit(data, "ar_jacobi", **settings)
    fallback = tsmc.fit(data, "ar_jacobi", scheme="gauss_seidel", **settings)

    print(f"{'order':<22}{'coefficients':<32}{'variance':>10}{'AIC':>11}{'iterations':>12}")
    criteria = {}
    for order, (first, second, printed) in enumerate(
        zip(jacobi, fallback, PRINTED, strict=True), 1
    ):
        if first.failure:
            print(f"{order} Gauss-Jacobi        {first.failure}")
        name, fit = ("Gauss-Seidel", second) if first.failure else ("Gauss-Jacobi", first)
        if not fit.failure:
            found = fit.estimates
            phi, criteria[order] = [found[f"phi{k + 1}"] for k in range(order)], found["abs_aic"]
            show(f"{order} {name}", phi, found["sigma2"], found["abs_aic"], found["iterations"])
        if file:
            show("  published", *printed)

    usual = tsmc.fit(data, "ar_select", min_order=1, max_order=4).estimates["order"]
    print(f"\nThe paper's AIC picks order {min(criteria, key=criteria.__getitem__)}.")
    print(f"The usual AIC, with every order on one sample, picks order {usual:.0f}.")
    if file:
        print("The paper picks order 2, because its AICs of orders 2 and 3 are swapped.")


if __name__ == "__main__":
    try:
        main(sys.argv[1] if len(sys.argv) > 1 else None)
    except tsmc.TsmcError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, tsmc.InputError) else 1)
